// Package trend finds the rate at which one point is moving along one axis, and
// says whether that rate stands clear of noise and the daily temperature swing.
//
// It works from a summary of fixed size: a value for each of the last hours that
// had a reading, and one for each of the last days.
package trend

import (
	"math"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

const (
	// keptHours is a day and the hours that are compared with the day before.
	keptHours = 24 + recentHours + 1
	keptDays  = 14
	// denseDay is how many hours of a day must have a reading for it to show the swing.
	denseDay = 6
)

// History is the summary. The zero value is empty, and a copy is independent of
// its original: the slices are replaced, never written to.
type History struct {
	hours, days []sample
	open        tally
	// dayStart is the first hour of the day that is still open.
	dayStart int64
}

// sample stands for an hour or a day. Lengths are micrometres.
type sample struct {
	// hour counts from 1970.
	hour  int64
	value int64
	// swing is how far a day ranged about its own drift, or unknown.
	swing int64
}

const unknown = -1

// tally gathers the readings of the hour that is still open.
type tally struct{ hour, count, sum, least, most int64 }

// sample is the mean without the two extremes, so that a stray shot leaves no mark.
func (t tally) sample() sample {
	if t.count < 3 {
		return sample{hour: t.hour, value: t.sum / t.count}
	}
	return sample{hour: t.hour, value: (t.sum - t.least - t.most) / (t.count - 2)}
}

// IsZero reports whether h has no reading.
func (h History) IsZero() bool { return h.open.count == 0 }

// Add takes one movement and reports whether it began a new hour, which is as
// often as an estimate is worth making. A reading from a closed hour is ignored.
func (h *History) Add(at time.Time, movement measure.Length) (newHour bool) {
	const most = 1e9 // a kilometre: keeps the sums far from overflow
	hour, v := at.Unix()/3600, max(-most, min(most, int64(movement.Micrometres())))
	switch {
	case h.IsZero():
		h.dayStart = hour
	case hour < h.open.hour:
		return false
	case hour == h.open.hour:
		h.open = tally{hour, h.open.count + 1, h.open.sum + v, min(h.open.least, v), max(h.open.most, v)}
		return false
	default:
		h.hours = push(h.hours, h.open.sample(), keptHours)
		// A crew's day ends when the crew goes home, whenever it comes back.
		if hour-h.dayStart >= 24 || hour-h.open.hour >= 12 {
			h.days = push(h.days, summarise(since(h.hours, h.dayStart)), keptDays)
			h.dayStart = hour
		}
	}
	h.open = tally{hour, 1, v, v, v}
	return true
}

func push(samples []sample, s sample, most int) []sample {
	return slices.Concat(last(samples, most-1), []sample{s})
}

func last(samples []sample, n int) []sample { return samples[max(0, len(samples)-n):] }

func since(samples []sample, hour int64) []sample {
	for len(samples) > 0 && samples[0].hour < hour {
		samples = samples[1:]
	}
	return samples
}

// summarise reduces the hours of one day to a sample.
func summarise(hours []sample) sample {
	if len(hours) == 0 {
		return sample{swing: unknown}
	}
	var room [keptHours + 1]sample
	hours = despike(room[:0], hours)
	first, final := hours[0], hours[len(hours)-1]
	var hourSum, valueSum int64
	for _, s := range hours {
		hourSum, valueSum = hourSum+s.hour-first.hour, valueSum+s.value
	}
	n := int64(len(hours))
	day := sample{hour: first.hour + hourSum/n, value: valueSum / n, swing: unknown}
	if n < denseDay || final.hour-first.hour < 18 {
		return day
	}
	// A day ends at about the temperature at which it began, so what is left over is drift.
	drift := float64(final.value-first.value) / float64(final.hour-first.hour)
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range hours {
		v := float64(s.value) - drift*float64(s.hour-first.hour)
		least, most = min(least, v), max(most, v)
	}
	day.swing = int64(most - least)
	return day
}

// despike replaces each inner value by the median of itself and its neighbours.
// That removes a lone spike and leaves a ramp or a step as it is. The result is in room, if it fits.
func despike(room, samples []sample) []sample {
	out := room[:0]
	out = append(out, samples...)
	for i := 1; i < len(samples)-1; i++ {
		a, b, c := samples[i-1].value, samples[i].value, samples[i+1].value
		out[i].value = max(min(a, b), min(max(a, b), c))
	}
	return out
}
