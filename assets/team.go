// Package assets holds the files that are built into the program.
package assets

import _ "embed" // for the directive below

// Team is the team file that applies when the user has none.
//
//go:embed team.toml
var Team string
