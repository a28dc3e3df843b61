// Command sfsm tests a stateful system against a state machine, and learns the
// state machine that a system implements. Run `sfsm help` to begin.
package main

import (
	"os"

	"sfsm/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
