// Package beliefs is a model as a planner sees it: beliefs, the transitions between them, and vectors of values over them.
//
// An agent often knows part of the state for certain, such as its own place on a grid. So the states are
// divided into regions, such that each observation tells the region. Beliefs and vectors then cover one
// region only, and a state is known by its place in the region. Where nothing is certain there is one region.
//
// Under a horizon the agent also knows the time, so each step has a layer of regions of its own.
package beliefs
