package trend

import (
	"math"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Lengths are micrometres.
const (
	// recentHours is the window in which a fast movement is looked for.
	recentHours = 6
	// leastMovement, 1/32 in, is the least that counts as a trend however clean the readings.
	leastMovement = 794
	// assumedSwing, 0.05 in, stands in until a whole day has been seen, which for a crew is never.
	assumedSwing = 1270
	// crewNoise, 0.012 in, is the least scatter credited to a few readings a day:
	// so few can fall on a line by chance.
	crewNoise = 305
	// leastScore is how many standard errors a slope must be from zero. It is high
	// because every point is tested again and again for months.
	leastScore = 5.5
)

// Estimate is a point's rate of movement.
type Estimate struct {
	PerDay measure.Length `json:"per_day,omitempty"`
	// Level is the movement now, without noise or swing.
	Level measure.Length `json:"level,omitempty"`
	// Swing is the daily swing from trough to crest, as far as it has been seen.
	Swing measure.Length `json:"swing,omitempty"`
	// Over is the time that the estimate rests on.
	Over time.Duration `json:"over,omitempty"`
	// Clear means that the rate cannot be put down to noise, the swing or a single step.
	Clear bool `json:"clear,omitempty"`
}

// Until returns how long the point will take, at this rate, to be limit from its
// baseline. The crest of the swing gets there first.
func (e Estimate) Until(limit measure.Length) time.Duration {
	const never = 1000 // days
	left := limit - e.Swing/2 - e.Level
	if e.PerDay < 0 {
		left = limit - e.Swing/2 + e.Level
	}
	if left <= 0 {
		return 0
	}
	return time.Duration(min(never, float64(left/e.PerDay.Abs())) * float64(24*time.Hour))
}

// Estimate returns the rate over the shortest time in which it stands clear:
// the last hours, the last day or the last days. If it does so in none, it
// returns the rate over the longest. It is false with too few readings.
func (h History) Estimate() (Estimate, bool) {
	if h.IsZero() {
		return Estimate{}, false
	}
	hours := append(append(make([]sample, 0, keptHours+1), h.hours...), h.open.sample())
	swing, seen := h.swing()
	var best Estimate
	found := false
	consider := func(e Estimate, ok bool) {
		if ok && !best.Clear {
			best, found = e, true
		}
	}
	consider(overHours(hours, swing))
	consider(overOneDay(hours, swing))
	days := h.daysTo(hours)
	for n := 4; n <= len(days) && !best.Clear; n++ {
		// Of the windows that are not clear only the longest is of use.
		if n == len(days) || mayMove(last(days, n), max(leastMovement, swing)) {
			consider(overDays(days, n, h.open.hour, swing, seen))
		}
	}
	if seen {
		best.Swing = length(swing)
	}
	return best, found
}

// swing returns the widest recent daily swing. With enough days the very widest
// is passed over, since a real step widens the day on which it falls.
func (h History) swing() (swing float64, seen bool) {
	swings := make([]float64, 0, keptDays)
	for _, d := range h.days {
		if d.swing != unknown {
			swings = append(swings, float64(d.swing))
		}
	}
	slices.Sort(swings)
	switch n := len(swings); {
	case n == 0:
		return assumedSwing, false
	case n < 5:
		return swings[n-1], true
	default:
		return swings[n-2], true
	}
}

// daysTo returns the closed days and one more that ends now. For an instrument
// that is the last 24 hours, since part of a day would carry part of the swing.
func (h History) daysTo(hours []sample) []sample {
	today := summarise(since(hours, h.open.hour-23))
	if today.swing == unknown {
		today = summarise(since(hours, h.dayStart))
	}
	days := h.days
	if n := len(days); n > 0 && today.hour-days[n-1].hour < 12 {
		days = days[:n-1]
	}
	return push(days, today, keptDays+1)
}

// overHours catches a movement too fast for the swing to explain, even on the
// first sunny day after dull ones.
func overHours(hours []sample, swing float64) (Estimate, bool) {
	now := hours[len(hours)-1].hour
	window := since(hours, now-recentHours)
	if len(window) < 4 {
		return Estimate{}, false
	}
	l := fit(window)
	return l.estimate(now, l.moved() > 2*max(leastMovement, swing) && l.score(noise(hours)) > leastScore && l.beatsAStep()), true
}

// overOneDay compares each of the last hours with the same hour a day before,
// which takes out all of the swing but its change with the weather.
func overOneDay(hours []sample, swing float64) (Estimate, bool) {
	now := hours[len(hours)-1].hour
	changes := make([]sample, 0, recentHours+1)
	for _, s := range since(hours, now-recentHours) {
		if before := since(hours, s.hour-24); before[0].hour == s.hour-24 {
			changes = append(changes, sample{hour: s.hour, value: s.value - before[0].value})
		}
	}
	if len(changes) < 3 {
		return Estimate{}, false
	}
	l, mean := fit(changes), summarise(since(hours, now-23))
	change := l.at((changes[0].hour + now) / 2)
	e := Estimate{
		PerDay: length(change),
		Level:  length(float64(mean.value) + change*float64(now-mean.hour)/24),
		Over:   24 * time.Hour,
		Clear: math.Abs(change) > max(leastMovement, 0.8*swing) && math.Abs(change) > 4*noise(hours) &&
			steady(since(hours, now-24-recentHours), math.Abs(change)),
	}
	// A change that is itself growing began within the day, and a day's average would promise too much time.
	if e.Clear && l.slope*change > 0 && l.moved() > math.Abs(change)/3 {
		// A step within the last hours makes it grow too, and faster.
		e = fit(since(hours, now-recentHours)).estimate(now, l.moved() < math.Abs(change)*0.75 || l.beatsAStep())
		e.PerDay = length(24 * l.slope)
	}
	return e, true
}

// overDays catches a creep that only the last n days together show.
func overDays(days []sample, n int, now int64, swing float64, seen bool) (Estimate, bool) {
	window := last(days, n)
	l := fit(window)
	// A spell of warm days moves a point about as far as a warm afternoon does.
	if l.moved() <= max(leastMovement, swing) {
		return l.estimate(now, false), true
	}
	scatter := noise(days)
	if !seen {
		scatter = max(scatter, crewNoise)
	}
	// It is still moving if the last days, taken alone, go the same way at a third of the rate or more.
	moving := fit(last(days, 4)).slope/l.slope > 1.0/3
	return l.estimate(now, l.score(scatter) > leastScore && l.beatsAStep() && moving), true
}

// steady reports whether no single step accounts for most of the movement.
func steady(samples []sample, moved float64) bool {
	samples = despike(nil, samples)
	for i := 2; i < len(samples); i++ {
		// A step in the middle of an hour is shared between two samples.
		if math.Abs(float64(samples[i].value-samples[i-2].value)) > 0.7*moved {
			return false
		}
	}
	return true
}

func length(micrometres float64) measure.Length {
	return measure.Micrometres(math.Round(micrometres)).Length()
}
