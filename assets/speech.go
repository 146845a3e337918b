package assets

import "embed"

// Speech holds what the demo's teammates say, as speech/TOPIC-VOICE.awb. tools/speech makes the files.
//
//go:embed speech/*.awb
var Speech embed.FS
