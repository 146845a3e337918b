// Sidetone is a terminal softphone for 3GPP off-network Mission Critical Push To Talk.
package main

import (
	"os"

	"sidetone/ui/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
