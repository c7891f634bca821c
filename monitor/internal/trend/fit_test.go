package trend

import (
	"math/rand/v2"
	"testing"
)

func TestMayMoveRulesOutNoLineThatMoves(t *testing.T) {
	random, ruledOut := rand.New(rand.NewPCG(1, 0)), 0
	for range 5000 {
		samples, slope := make([]sample, 4+random.IntN(12)), random.NormFloat64()*6
		for i := 1; i < len(samples); i++ {
			hour := samples[i-1].hour + random.Int64N(40)
			samples[i] = sample{hour: hour, value: int64(slope*float64(hour) + random.NormFloat64()*300)}
		}
		if mayMove(samples, leastMovement) {
			continue
		}
		if ruledOut++; fit(samples).moved() > leastMovement {
			t.Fatalf("%v moves %v", samples, fit(samples).moved())
		}
	}
	if ruledOut < 1000 {
		t.Errorf("only %d were ruled out", ruledOut)
	}
}
