package families

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/istate/istate/estimators"
)

// With numbers of a hundred digits, every objective is a discount. At each step the task is
// cut off with some chance. If that is slight enough, the average is the value times that chance.
// A total also pays a toll for each step, too small to notice unless it is paid for ever.
const (
	precision    = 320 // bits
	slightChance = 1e-50
	toll         = 1e-25
)

func precise(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// addProduct adds a·b to sum.
func addProduct(sum, a, b *big.Float) { sum.Add(sum, new(big.Float).Mul(a, b)) }

// An equation gives a belief's value as (reward + Σ weight·value) / (leak + Σ weight).
// In that form, chances that add up to 1 only nearly do no harm.
type equation struct {
	reward, leak *big.Float
	weights      map[int]*big.Float
}

func equationOf(o option, objective estimators.Objective) equation {
	cutOff, discount := slightChance, 1.0
	if objective.Discounted && !objective.Total {
		cutOff, discount = 1-objective.Discount, objective.Discount
	}
	e := equation{precise(o.reward), precise(cutOff), map[int]*big.Float{}}
	if objective.Total {
		e.reward.Sub(e.reward, precise(toll))
	}
	addProduct(e.leak, precise(discount), precise(o.ending))
	for _, b := range o.branches {
		addProduct(e.weightOf(b.belief), precise(discount), precise(b.chance))
	}
	return e
}

func (e equation) weightOf(belief int) *big.Float {
	if e.weights[belief] == nil {
		e.weights[belief] = precise(0)
	}
	return e.weights[belief]
}

func (e equation) divisor() *big.Float {
	sum := new(big.Float).Set(e.leak)
	for _, weight := range e.weights {
		sum.Add(sum, weight)
	}
	return sum
}

func (e equation) value(values []*big.Float) *big.Float {
	sum := new(big.Float).Set(e.reward)
	for belief, weight := range e.weights {
		addProduct(sum, weight, values[belief])
	}
	return sum.Quo(sum, e.divisor())
}

// iteratePolicies returns each belief's optimal value, by Howard's policy iteration.
func iteratePolicies(options [][]option, objective estimators.Objective) (optimal []float64) {
	policy := make([]int, len(options))
	var values []*big.Float
	for improved := true; improved; {
		var equations []equation
		for belief, action := range policy {
			equations = append(equations, equationOf(options[belief][action], objective))
		}
		values, improved = solveEquations(equations), false
		for belief, own := range slices.Backward(options) {
			for action, o := range own {
				if value := equationOf(o, objective).value(values); exceeds(value, values[belief]) {
					policy[belief], values[belief], improved = action, value, true
				}
			}
		}
	}
	for _, value := range values {
		rounded, _ := value.Float64()
		if !objective.Discounted {
			rounded *= slightChance
			if math.Abs(rounded) < tiny { // It comes only of the way to an end, or of taking two beliefs for one.
				rounded = 0
			}
		}
		optimal = append(optimal, rounded)
	}
	return optimal
}

// exceeds reports whether a is above b by more than rounding.
func exceeds(a, b *big.Float) bool {
	const rounding = 1e-80
	least := new(big.Float).Set(b)
	addProduct(least, new(big.Float).Abs(b), precise(rounding))
	return a.Cmp(least) > 0
}

// solveEquations substitutes each equation into the earlier ones, from the last to the first.
func solveEquations(equations []equation) []*big.Float {
	users := make([][]int, len(equations))
	for belief, e := range equations {
		for used := range e.weights {
			users[used] = append(users[used], belief)
		}
	}
	for belief, e := range slices.Backward(equations) {
		delete(e.weights, belief)
		divisor := e.divisor()
		for _, user := range users[belief] {
			if user >= belief {
				continue
			}
			into := equations[user]
			share := new(big.Float).Quo(into.weights[belief], divisor)
			delete(into.weights, belief)
			addProduct(into.reward, share, e.reward)
			addProduct(into.leak, share, e.leak)
			for _, used := range slices.Sorted(maps.Keys(e.weights)) {
				if into.weights[used] == nil {
					users[used] = append(users[used], user)
				}
				addProduct(into.weightOf(used), share, e.weights[used])
			}
		}
	}
	values := make([]*big.Float, len(equations))
	for belief, e := range equations {
		values[belief] = e.value(values)
	}
	return values
}
