// Package models holds POMDPs, the simulators that stand in for them, and the
// finite-state controllers that act in them.
//
// One step of the process goes: the agent sees observation y, moves from
// I-state g to h with probability ω(h|g,y), takes action u with probability
// μ(u|h,y), and the world moves and pays a reward.
package models

import "embed"

// Sources is the code of this package and those below it, from which cache
// keys take their fingerprints.
//
//go:embed *
var Sources embed.FS
