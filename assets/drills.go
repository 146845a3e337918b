package assets

import "embed"

// Drills holds drills/NN-NAME.drill, numbered in the order in which to learn them.
//
//go:embed drills/*.drill
var Drills embed.FS
