package expr

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"

	"github.com/istate/istate/internal/samebits"
)

var (
	unaryFunctions = map[string]func(float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "exp": samebits.Exp, "log": samebits.Log, "log2": samebits.Log2, "log10": samebits.Log10,
		"floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
	}
	binaryFunctions = map[string]func(float64, float64) float64{"pow": samebits.Pow, "mod": math.Mod, "min": math.Min, "max": math.Max}
)

// functionNames lists the functions that are added to CEL's own.
func functionNames() []string {
	names := slices.Concat(slices.Collect(maps.Keys(unaryFunctions)), slices.Collect(maps.Keys(binaryFunctions)), slices.Collect(maps.Keys(aggregates)))
	slices.Sort(names)
	return slices.Compact(names)
}

var baseEnv = sync.OnceValues(func() (*cel.Env, error) {
	const longest = 10_000
	options := []cel.EnvOption{cel.ParserExpressionSizeLimit(longest)}
	for name, f := range unaryFunctions {
		options = append(options, cel.Function(name, cel.Overload(name+"_number", []*cel.Type{cel.DoubleType}, cel.DoubleType,
			cel.UnaryBinding(func(x ref.Val) ref.Val { return types.Double(f(float64(x.(types.Double)))) }))))
	}
	for name, f := range binaryFunctions {
		options = append(options, cel.Function(name, cel.Overload(name+"_numbers", []*cel.Type{cel.DoubleType, cel.DoubleType}, cel.DoubleType,
			cel.BinaryBinding(func(x, y ref.Val) ref.Val {
				return types.Double(f(float64(x.(types.Double)), float64(y.(types.Double))))
			}))))
	}
	return cel.NewEnv(options...)
})
