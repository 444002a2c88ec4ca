// Package chain is the Markov chain of a model under a controller, which the paper calls P.
//
// In the paper, what the agent sees depends on the world's state alone. In a .POMDP
// file it also depends on the last action. To cover both, this package uses these terms:
//
//   - A sensor is a distribution over observations.
//   - A situation is a reachable world state together with the sensor read on arriving there.
//   - A state of the chain is a situation and an I-state g, numbered situation*istates + g.
//   - A response is what the controller does in one step: it moves to an I-state h and takes
//     an action u. The pair is called a target, and is numbered u*istates + h.
//
// So one step of the chain has two halves. The controller picks a target, given the sensor and g.
// Then the world picks the next situation, given its state and u. A product by P can take the two
// halves in turn, as [blocked] does, or multiply them out first, as [sparse] does. [tiled] divides the first half again.
//
// A policy that rules out most choices can have a chain of just the states that it reaches: see [NewReached].
package chain
