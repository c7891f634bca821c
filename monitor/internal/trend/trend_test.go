package trend

import (
	"encoding/base64"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

const day = 24 * time.Hour

var start = time.Date(2026, 3, 2, 14, 0, 0, 0, time.UTC)

// site describes how a point is read. Lengths are inches.
type site struct {
	every time.Duration
	// jitter is how late a reading may be.
	jitter       time.Duration
	noise, swing float64
	// spikes is the share of readings that are half an inch out.
	spikes float64
}

var (
	instrument = site{every: 20 * time.Minute, noise: 0.012, swing: 0.05, spikes: 0.005}
	crew       = site{every: day, jitter: 4 * time.Hour, noise: 0.015, swing: 0.03}
)

// watch reads a point for 30 days and returns the first clear estimate, with its day.
func (s site) watch(seed uint64, truth func(days float64) float64) (Estimate, float64) {
	random := rand.New(rand.NewPCG(seed, 7))
	var sun [32]float64
	for i := range sun {
		sun[i] = 0.5 + 0.5*random.Float64()
	}
	var h History
	for due := time.Duration(0); due < 30*day; due += s.every {
		at := due + time.Duration(random.Float64()*float64(s.jitter))
		days := at.Hours() / 24
		v := truth(days) + s.noise*random.NormFloat64() + sun[int(days)]*s.swing/2*math.Sin(2*math.Pi*days)
		if random.Float64() < s.spikes {
			v += 0.5
		}
		if h.Add(start.Add(at), measure.Inches(v).Length()) {
			if e, _ := h.Estimate(); e.Clear {
				return e, days
			}
		}
	}
	return Estimate{}, math.Inf(1)
}

func TestSilentWithoutSteadyMovement(t *testing.T) {
	still := func(float64) float64 { return 0 }
	step := func(days float64) float64 { return -0.1 * math.Floor(min(1, days/12.3)) }
	for name, tt := range map[string]struct {
		site  site
		truth func(float64) float64
		seeds uint64
	}{
		"instrument":         {instrument, still, 10},
		"instrument, a step": {instrument, step, 10},
		"crew":               {crew, still, 200},
		"crew, a step":       {site{every: day, noise: 0.008}, step, 50},
	} {
		for seed := range tt.seeds {
			if e, days := tt.site.watch(seed, tt.truth); e.Clear {
				t.Errorf("%s, seed %d: %+v on day %.1f", name, seed, e, days)
			}
		}
	}
}

func TestSteadySettlementIsFoundInTime(t *testing.T) {
	const begins = 8
	for name, tt := range map[string]struct {
		site   site
		perDay float64
		// before is the settlement, in inches, by which it must be found.
		before float64
	}{
		"instrument, creep":  {instrument, 0.01, 0.1},
		"instrument, days":   {instrument, 0.06, 0.11},
		"instrument, hours":  {instrument, 0.5, 0.2},
		"crew, creep":        {crew, 0.01, 0.2},
		"crew, within weeks": {crew, 0.03, 0.22},
	} {
		for seed := range uint64(10) {
			e, days := tt.site.watch(seed, func(days float64) float64 { return -tt.perDay * max(0, days-begins) })
			if settled := tt.perDay * (days - begins); settled < 0 || settled > tt.before {
				t.Errorf("%s, seed %d: found at %.3f in", name, seed, settled)
			}
			if ratio := float64(e.PerDay.Inches()) / -tt.perDay; ratio < 0.4 || ratio > 2.5 {
				t.Errorf("%s, seed %d: %v a day over %v", name, seed, e.PerDay, e.Over)
			}
		}
	}
}

func TestUntil(t *testing.T) {
	e := Estimate{PerDay: -measure.Inch / 4, Level: -measure.Inch / 8, Swing: measure.Inch / 16}
	if got := e.Until(measure.Inch / 4).Round(time.Minute); got != 9*time.Hour {
		t.Errorf("got %v, want 9h", got)
	}
}

func TestHistoryIsSmallAndSurvivesStorage(t *testing.T) {
	var h, read History
	for i := range 20_000 {
		h.Add(start.Add(time.Duration(i)*7*time.Minute), measure.Length(math.Sin(float64(i)/33))*measure.Millimetre)
	}
	packed := h.Pack(nil)
	if rest, err := read.Unpack(packed); err != nil || len(rest) > 0 || !reflect.DeepEqual(h, read) || len(packed) > 260 {
		t.Errorf("%d bytes read back as %+v, %v", len(packed), read, err)
	}
	read = History{}
	if err := read.UnmarshalText(base64.RawStdEncoding.AppendEncode(nil, packed)); err != nil || !reflect.DeepEqual(h, read) {
		t.Errorf("as text it read back as %+v, %v", read, err)
	}
	if _, err := read.Unpack(packed[:len(packed)/2]); err == nil {
		t.Error("half a history was accepted")
	}
}

func TestACopyIsIndependent(t *testing.T) {
	var h History
	for i := range 5 {
		h.Add(start.Add(time.Duration(i)*time.Hour), 0)
	}
	other := h
	h.Add(start.Add(5*time.Hour), measure.Inch)
	h.Add(start.Add(6*time.Hour), measure.Inch)
	want := h.Pack(nil)
	other.Add(start.Add(8*time.Hour), -measure.Inch)
	other.Add(start.Add(9*time.Hour), -measure.Inch)
	if got := h.Pack(nil); string(got) != string(want) {
		t.Error("adding to a copy changed the original")
	}
}

func BenchmarkReadingEveryTenSeconds(b *testing.B) {
	var h History
	for i := 0; b.Loop(); i++ {
		if h.Add(start.Add(time.Duration(i)*10*time.Second), measure.Length(i%7)*measure.Micrometre) {
			h.Estimate()
		}
	}
}
