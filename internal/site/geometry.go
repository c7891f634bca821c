package site

import (
	"cmp"
	"io/fs"
	"maps"
	"slices"

	"github.com/trackwatch/trackwatch/configs"
	"github.com/trackwatch/trackwatch/internal/yamlfile"
	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/geometry"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Geometry is what a track's entry asks of its shape. docs/geometry.md describes each key.
type Geometry struct {
	At        yamlfile.Place
	TwistBase measure.Length               `yaml:"twist_base"`
	Limits    map[geometry.Quantity]Limits `yaml:"limits"`
	AsBuilt   *AsBuilt                     `yaml:"as_built"`
}

// AsBuilt is the worst of each quantity anywhere on the track when its baseline was taken.
type AsBuilt struct {
	At    yamlfile.Place
	Curve bool `yaml:"curve"`
	// Gauge is the widest. LeastGauge defaults to it.
	Gauge       measure.Length `yaml:"gauge"`
	LeastGauge  measure.Length `yaml:"least_gauge"`
	Crosslevel  measure.Length `yaml:"crosslevel"`
	Warp        measure.Length `yaml:"warp"`
	Profile62   measure.Length `yaml:"profile_62"`
	Alignment62 measure.Length `yaml:"alignment_62"`
	Alignment31 measure.Length `yaml:"alignment_31"`
}

// Bounds on a twist base: under the first, neighbouring points count as abreast; over the second, it is no longer warp.
const shortestTwist, longestTwist = 2 * measure.Foot, 62 * measure.Foot

// geometry needs the points.
func (b *builder) geometry() {
	b.Plan.Geometry = map[string]monitor.TrackGeometry{}
	for _, t := range b.Tracks {
		g := t.Geometry
		rules := monitor.TrackGeometry{TwistBase: g.TwistBase, Limits: map[geometry.Quantity]monitor.Limits{}}
		if g.At.Has("twist_base") && (g.TwistBase < shortestTwist || g.TwistBase > longestTwist) {
			b.problems.Addf(g.At.Key("twist_base"), "twist_base: write a length from %s to %s", shortestTwist, longestTwist)
			rules.TwistBase = 0
		}
		for _, q := range slices.Sorted(maps.Keys(g.Limits)) {
			own := g.Limits[q]
			switch {
			case !slices.Contains(geometry.Quantities(), q):
				b.problems.Addf(own.At, "%q is not a quantity of track geometry; %s", q, yamlfile.Suggest(q, geometry.Quantities()))
			case !b.measures(t.ID, q, rules.TwistBase):
				b.problems.Addf(own.At, "the points of track %q cannot give %s, so this limit would never act; it takes %s", t.ID, q, needs(q))
			}
			if rules.Limits[q] = b.adjust(monitor.Limits{}, own, q.Words()+" of "+t.ID); rules.Limits[q].IsZero() {
				b.problems.Addf(own.At, "%s: give an advisory, threshold or shutdown limit, like {threshold: 1/4 in}", q)
			}
		}
		if g.AsBuilt != nil {
			rules.AsBuilt, rules.Classes = b.asBuilt(t)
		}
		b.Plan.Geometry[t.ID] = rules
	}
	b.structures()
}

func (b *builder) measures(track string, q geometry.Quantity, twistBase measure.Length) bool {
	var points []geometry.Point
	for i := range b.Plan.Points {
		if p := &b.Plan.Points[i]; p.Track == track && p.Kind == monitor.PointRail && !p.Station.IsZero() {
			points = append(points, p.OnTrack())
		}
	}
	return slices.ContainsFunc(geometry.Figures(points, twistBase), func(f geometry.Figure) bool { return f.Quantity == q })
}

func needs(q geometry.Quantity) string {
	switch q {
	case geometry.Crosslevel:
		return "a point on each rail at one station, or a tilt point"
	case geometry.Gauge:
		return "a point on each rail at one station"
	case geometry.Warp:
		return "crosslevel at two stations under 62 ft apart"
	case geometry.Twist:
		return "crosslevel at stations that span the twist base"
	default:
		return "three points or more on one rail that span the chord, no farther apart than it is long"
	}
}

func (b *builder) asBuilt(t Track) (geometry.AsBuilt, []geometry.Class) {
	a := t.Geometry.AsBuilt
	// A quantity left out would be taken for perfect, and flatter the track.
	b.problems.Require(a.At, "as_built", "gauge", "crosslevel", "warp", "profile_62", "alignment_62")
	if a.Curve {
		b.problems.Require(a.At, "as_built of a curve", "alignment_31")
	}
	built := geometry.AsBuilt{LeastGauge: cmp.Or(a.LeastGauge, a.Gauge), Most: map[geometry.Quantity]measure.Length{
		geometry.Gauge: a.Gauge, geometry.Crosslevel: a.Crosslevel.Abs(), geometry.Warp: a.Warp.Abs(),
		geometry.Profile62: a.Profile62.Abs(), geometry.Alignment62: a.Alignment62.Abs(), geometry.Alignment31: a.Alignment31.Abs(),
	}}
	classes := b.fraClasses(a.Curve)
	switch {
	case !a.At.Has("gauge"):
	case built.LeastGauge < 50*measure.Inch || built.LeastGauge > a.Gauge:
		b.problems.Addf(a.At.Key("gauge"), "gauge: write the widest gauge itself, like 56.6 in, and the narrowest as least_gauge")
	case t.Class > len(classes):
		b.warnf("track %s is class %d, and its geometry is compared with classes 1 to %d only", t.ID, t.Class, len(classes))
	case t.Class > 0 && classes[t.Class-1].Fails(built, nil) != "":
		b.warnf("as built, track %s already fails class %d on %s", t.ID, t.Class, classes[t.Class-1].Fails(built, nil).Words())
	}
	return built, classes
}

// fraClasses returns the classes in order, for tangent or for curved track.
func (b *builder) fraClasses(curve bool) (classes []geometry.Class) {
	var table struct {
		Classes []struct {
			Class      int            `yaml:"class"`
			LeastGauge measure.Length `yaml:"least_gauge"`
			Gauge      measure.Length `yaml:"gauge"`
			Crosslevel measure.Length `yaml:"crosslevel"`
			Warp       measure.Length `yaml:"warp"`
			Profile    measure.Length `yaml:"profile"`
			Alignment  measure.Length `yaml:"alignment"`
			Curve62    measure.Length `yaml:"curve_62"`
			Curve31    measure.Length `yaml:"curve_31"`
		} `yaml:"classes"`
	}
	readTable(b, "fra.yaml", &table)
	for _, c := range table.Classes {
		most := map[geometry.Quantity]measure.Length{
			geometry.Gauge: c.Gauge, geometry.Crosslevel: c.Crosslevel, geometry.Warp: c.Warp,
			geometry.Profile62: c.Profile, geometry.Alignment62: c.Alignment,
		}
		if curve {
			if most[geometry.Alignment62] = c.Curve62; c.Curve31 > 0 {
				most[geometry.Alignment31] = c.Curve31
			}
		}
		classes = append(classes, geometry.Class{Number: c.Class, LeastGauge: c.LeastGauge, Most: most})
	}
	return classes
}

// readTable decodes a table that ships in the binary.
func readTable[T any](b *builder, name string, table *T) {
	data, err := fs.ReadFile(configs.Geometry(), name)
	if err == nil {
		problems, _ := yamlfile.Decode(name, data, table, yamlfile.Options{})
		err = problems.Err()
	}
	if err != nil {
		b.problems.Addf(b.At, "this build's table of geometry limits is damaged: %v", err)
	}
}
