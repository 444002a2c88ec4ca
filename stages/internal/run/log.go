package run

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// A Log is how a run went.
type Log struct {
	Stop            optimize.Stop
	IStates, Degree int
	Curve           []optimize.Point
	// UpperBound is nil unless a search gave a value that no policy can pass.
	UpperBound *float64
}

func newLog(policy *models.Policy, stop optimize.Stop, curve []optimize.Point) Log {
	l := Log{Stop: stop, IStates: policy.IStates(), Curve: curve}
	for _, c := range policy.Controllers {
		l.Degree = max(l.Degree, c.Next.Degree())
	}
	return l
}

const (
	plainFormat = 1
	// boundedFormat is the plain one, with the bound after the format's number.
	boundedFormat = 2
	boundSize     = 8
	headerSize    = 9
	pointSize     = 32
	timeSize      = 4
)

// Encode returns the log in two parts: what repeats exactly, and the timings, which do not.
func (l Log) Encode() (exact, timings []byte) {
	order := binary.LittleEndian
	exact = []byte{plainFormat}
	if l.UpperBound != nil {
		exact = order.AppendUint64([]byte{boundedFormat}, samebits.Bits(*l.UpperBound))
	}
	exact = order.AppendUint32(exact, uint32(l.IStates))
	exact = order.AppendUint32(exact, uint32(l.Degree))
	for _, p := range l.Curve {
		for _, word := range [...]uint64{uint64(p.Evaluations), uint64(p.Steps), samebits.Bits(p.Value), samebits.Bits(p.GradientNorm)} {
			exact = order.AppendUint64(exact, word)
		}
		timings = order.AppendUint32(timings, math.Float32bits(float32(p.Seconds)))
	}
	return append(exact, l.Stop...), timings
}

// DecodeLog reverses [Log.Encode].
func DecodeLog(exact, timings []byte) (Log, error) {
	order, points := binary.LittleEndian, len(timings)/timeSize
	var bound *float64
	if len(exact) > boundSize && exact[0] == boundedFormat {
		bound = new(math.Float64frombits(order.Uint64(exact[1:])))
		exact = append([]byte{plainFormat}, exact[1+boundSize:]...)
	}
	if len(exact) < headerSize+points*pointSize || exact[0] != plainFormat {
		return Log{}, errors.New("a run's log is in an unknown format")
	}
	l := Log{
		IStates: int(order.Uint32(exact[1:])), Degree: int(order.Uint32(exact[5:])), UpperBound: bound,
		Curve: make([]optimize.Point, points), Stop: optimize.Stop(exact[headerSize+points*pointSize:]),
	}
	for i := range l.Curve {
		word := func(n int) uint64 { return order.Uint64(exact[headerSize+i*pointSize+8*n:]) }
		l.Curve[i] = optimize.Point{
			Evaluations: int(word(0)), Steps: int64(word(1)), Value: math.Float64frombits(word(2)), GradientNorm: math.Float64frombits(word(3)),
			Seconds: float64(math.Float32frombits(order.Uint32(timings[i*timeSize:]))),
		}
	}
	return l, nil
}

// Last returns the curve's last point, or zero if there is none.
func (l Log) Last() optimize.Point { return (&optimize.State{Curve: l.Curve}).Last() }

// Estimate returns the run's own last estimate of its value, or NaN if it made none.
func (l Log) Estimate() float64 {
	if len(l.Curve) == 0 {
		return math.NaN()
	}
	return l.Last().Value
}
