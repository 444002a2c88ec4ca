// Istate learns small finite-state controllers for POMDPs by policy gradient.
// Run "istate help" for its commands.
package main

import "github.com/istate/istate/cmd/istate/cli"

func main() { cli.Main() }
