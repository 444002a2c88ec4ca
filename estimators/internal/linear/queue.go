package linear

import "container/heap"

// A queue holds states, the cheapest first.
type queue struct {
	states []int32
	// cost and place, which is in states, are by state.
	cost, place []int
}

func newQueue(size int) *queue { return &queue{cost: make([]int, size), place: make([]int, size)} }

func (q *queue) add(state int32, cost int) {
	q.cost[state] = cost
	heap.Push(q, state)
}

func (q *queue) takeCheapest() int32 { return heap.Pop(q).(int32) }

func (q *queue) update(state int32, cost int) {
	q.cost[state] = cost
	heap.Fix(q, q.place[state])
}

// The rest is for package heap.

func (q *queue) Len() int { return len(q.states) }

func (q *queue) Less(i, j int) bool { return q.cost[q.states[i]] < q.cost[q.states[j]] }

func (q *queue) Swap(i, j int) {
	q.states[i], q.states[j] = q.states[j], q.states[i]
	q.place[q.states[i]] = i
	q.place[q.states[j]] = j
}

func (q *queue) Push(state any) {
	q.place[state.(int32)] = len(q.states)
	q.states = append(q.states, state.(int32))
}

func (q *queue) Pop() any {
	last := q.states[len(q.states)-1]
	q.states = q.states[:len(q.states)-1]
	return last
}
