package trend

import (
	"math"
	"slices"
	"time"
)

// madToSigma turns a median absolute deviation into a normal standard deviation.
const madToSigma = 1.4826

// line is a Theil-Sen fit: the median of the slopes between all pairs, which a
// few wild samples cannot drag.
type line struct {
	samples []sample
	// slope is per hour; start is the value at the first sample's hour.
	slope, start float64
}

func fit(samples []sample) line {
	slopes, starts := make([]float64, 0, keptDays*(keptDays+1)/2), make([]float64, 0, keptDays+1)
	for i, a := range samples {
		for _, b := range samples[i+1:] {
			if b.hour > a.hour {
				slopes = append(slopes, float64(b.value-a.value)/float64(b.hour-a.hour))
			}
		}
	}
	l := line{samples: samples, slope: median(slopes)}
	for _, s := range samples {
		starts = append(starts, float64(s.value)-l.at(s.hour))
	}
	l.start = median(starts)
	return l
}

// mayMove is false if the samples' line cannot rise or fall by more than least. It
// costs far less than the fit: a median is past a bound only if half the slopes are.
func mayMove(samples []sample, least float64) bool {
	hours := float64(samples[len(samples)-1].hour - samples[0].hour)
	pairs, up, down := 0, 0, 0
	for i, a := range samples {
		for _, b := range samples[i+1:] {
			if b.hour <= a.hour {
				continue
			}
			pairs++
			if rise, bound := float64(b.value-a.value)*hours, least*float64(b.hour-a.hour); rise >= bound {
				up++
			} else if -rise >= bound {
				down++
			}
		}
	}
	return 2*max(up, down) >= pairs
}

func (l line) at(hour int64) float64 { return l.start + l.slope*float64(hour-l.samples[0].hour) }

func (l line) hours() int64 { return l.samples[len(l.samples)-1].hour - l.samples[0].hour }

// moved is how far the line rises or falls from first sample to last.
func (l line) moved() float64 { return math.Abs(l.slope) * float64(l.hours()) }

// score is the slope in standard errors, taking the scatter to be at least noise.
func (l line) score(noise float64) float64 {
	var mean, spread float64
	var misses []float64
	for _, s := range l.samples {
		mean += float64(s.hour) / float64(len(l.samples))
		misses = append(misses, math.Abs(float64(s.value)-l.at(s.hour)))
	}
	for _, s := range l.samples {
		spread += (float64(s.hour) - mean) * (float64(s.hour) - mean)
	}
	return math.Abs(l.slope) * math.Sqrt(spread) / max(noise, madToSigma*median(misses), 1)
}

// beatsAStep reports whether the samples lie nearer to the line than to any two
// levels with one jump between them. A point that dropped once has no rate.
func (l line) beatsAStep() bool {
	samples := despike(nil, l.samples)
	var miss float64
	for _, s := range samples {
		miss += math.Abs(float64(s.value) - l.at(s.hour))
	}
	offLevel := func(part []sample) (miss float64) {
		var values []float64
		for _, s := range part {
			values = append(values, float64(s.value))
		}
		level := median(values)
		for _, v := range values {
			miss += math.Abs(v - level)
		}
		return miss
	}
	for i := 1; i < len(samples)-1; i++ {
		// The sample in which the jump falls may lie anywhere between the levels.
		if offLevel(samples[:i])+offLevel(samples[i+1:]) < 1.2*miss {
			return false
		}
	}
	return true
}

func (l line) estimate(now int64, isClear bool) Estimate {
	return Estimate{PerDay: length(24 * l.slope), Level: length(l.at(now)), Over: time.Duration(l.hours()) * time.Hour, Clear: isClear}
}

// noise is the scatter of a sample about the line between its neighbours, which
// a steady movement does not add to. The worst tenth is left out.
func noise(samples []sample) float64 {
	var squares []float64
	for i := 1; i < len(samples)-1; i++ {
		a, b, c := samples[i-1], samples[i], samples[i+1]
		w := float64(b.hour-a.hour) / float64(max(1, c.hour-a.hour))
		miss := float64(b.value) - (1-w)*float64(a.value) - w*float64(c.value)
		squares = append(squares, miss*miss/(1+w*w+(1-w)*(1-w)))
	}
	slices.Sort(squares)
	squares = squares[:len(squares)-len(squares)/10]
	var sum float64
	for _, s := range squares {
		sum += s
	}
	// Leaving out the worst tenth of a normal scatter leaves about four fifths of its deviation.
	return math.Sqrt(sum/float64(max(1, len(squares)))) / 0.8
}

// median sorts values. That of none is zero.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
