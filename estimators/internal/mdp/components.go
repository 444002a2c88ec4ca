package mdp

import "slices"

// strongComponents divides some states into sets within which each can reach every other, by Tarjan's method.
// A set comes after all those that it leads to, and is in ascending order. Successors appends a state's to a list.
func strongComponents(states int, successors func(state int32, list []int32) []int32) (components [][]int32) {
	const unmet, placed = 0, 1<<31 - 1
	// A visit's successors are on the list from a place on, and are taken off as they are followed.
	type visit struct {
		state, number int32
		from          int
	}
	var path []visit
	var list, unplaced []int32
	// earliest is the lowest number, in the order of meeting, of an unplaced state that each is known to reach.
	earliest, all, met := make([]int32, states), make([]int32, 0, states), int32(0)
	enter := func(state int32) {
		met++
		earliest[state] = met
		path, unplaced = append(path, visit{state, met, len(list)}), append(unplaced, state)
		list = successors(state, list)
	}
	for root := range int32(states) {
		if earliest[root] == unmet {
			enter(root)
		}
		for len(path) > 0 {
			top := path[len(path)-1]
			if len(list) > top.from {
				if next := list[len(list)-1]; earliest[next] == unmet {
					enter(next)
				} else {
					earliest[top.state] = min(earliest[top.state], earliest[next])
					list = list[:len(list)-1]
				}
				continue
			}
			path = path[:len(path)-1]
			if earliest[top.state] != top.number {
				continue
			}
			begins := len(all)
			for earliest[top.state] != placed {
				last := unplaced[len(unplaced)-1]
				earliest[last] = placed
				all, unplaced = append(all, last), unplaced[:len(unplaced)-1]
			}
			slices.Sort(all[begins:])
			components = append(components, all[begins:])
		}
	}
	return components
}
