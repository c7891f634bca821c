package surveyfile

import (
	"fmt"
	"slices"
	"strings"
)

const mostTimeColumns = 4

// layout is how one table is arranged.
type layout struct {
	format  Format
	columns []column
	// at holds the index of each role's column, or -1.
	at    [roleCount]int
	times []int
	// headerDate is from a cell such as "Date: 3/2/2026" beside the headings.
	headerDate stamp
	// series lists the sets of coordinates that each row holds.
	series []series
	// values lists the columns that hold measurements, from left to right.
	values []int
	// clash is set when the headings leave a column of measurements in doubt.
	clash error
}

// series is one set of coordinate columns: a list has one, a wide sheet one per date.
type series struct {
	// axes holds the columns of northing, easting and elevation, or -1.
	axes [3]int
	date stamp
	// point names the point of a sheet with a column per point, and rail the rail of one with a column per rail.
	point, rail string
	reference   bool
}

func (l *layout) has(r role) bool { return l.at[r] >= 0 }

// arrange works out a layout from what each column holds. It has no values if nothing is measured.
func arrange(columns []column) *layout {
	l := &layout{columns: columns, format: PointList}
	for i := range l.at {
		l.at[i] = -1
	}
	wide := slices.ContainsFunc(columns, func(c column) bool {
		return c.date.year != 0 && !c.derived && (c.role == roleNone || c.measured())
	})
	for i, c := range columns {
		switch held := l.at[c.role]; {
		case c.role == roleTime && c.date.year != 0:
			l.headerDate = c.date
		case c.role == roleTime && !c.reference && len(l.times) < mostTimeColumns:
			l.times = append(l.times, i)
		case c.role <= roleTime || c.reference || c.date.year != 0:
		case held < 0 || c.rank < columns[held].rank:
			l.at[c.role] = i
		case c.rank == columns[held].rank && c.measured():
			l.clash = fmt.Errorf("the columns %s and %s hold the same thing; name the one to read with --columns, or put a date in each heading",
				quote(columns[held].heading), quote(c.heading))
		}
	}
	switch {
	case l.has(roleDepth) && l.has(roleA0) && l.has(roleA180):
		l.format = Inclinometer
		l.measure(roleA0, roleA180, roleB0, roleB180)
	case l.has(roleBacksight) && (l.has(roleForesight) || l.has(roleIntermediate)):
		l.format = LevelBook
		l.measure(roleBacksight, roleIntermediate, roleForesight, roleElevation)
	case l.has(roleHz) && l.has(roleZenith) && (l.has(roleSlope) || l.has(roleDistance)) && !l.has(roleNorthing):
		l.format = RawShots
		if !l.has(roleSlope) {
			l.at[roleSlope] = l.at[roleDistance]
		}
		l.measure(roleHz, roleZenith, roleSlope)
	default:
		l.findSeries(wide)
	}
	// A running number beside a station is not the point's name.
	if l.has(roleStation) && l.has(rolePoint) && columns[l.at[rolePoint]].rank == possible && !strings.EqualFold(columns[l.at[rolePoint]].heading, "id") {
		l.at[rolePoint] = -1
	}
	return l
}

func (l *layout) measure(roles ...role) {
	for _, r := range roles {
		if l.has(r) {
			l.values = append(l.values, l.at[r])
		}
	}
	slices.Sort(l.values)
}

func (l *layout) findSeries(wide bool) {
	// Columns belong together when they agree in all but their axis.
	index := map[series]int{}
	for i, c := range l.columns {
		key, axis := series{date: c.date, reference: c.reference && c.date.year == 0}, 2
		undated := c.date.year == 0 && !c.reference
		switch {
		case c.derived:
			continue
		case c.role == roleNorthing || c.role == roleEasting:
			axis = int(c.role - roleNorthing)
		case c.role == roleLeftRail:
			key.rail = "left"
		case c.role == roleRightRail:
			key.rail = "right"
		case c.role != roleElevation && (c.role != roleNone || undated):
			continue
		}
		// In a wide sheet, undated coordinates say where a point is, and an undated elevation where it began.
		if undated && (l.at[c.role] != i || wide && axis != 2) {
			continue
		}
		if undated && wide && len(l.series) > 0 && l.series[len(l.series)-1].date.year != 0 {
			l.clash = fmt.Errorf("the column %s follows dated ones and has no date; put its date in the heading", quote(c.heading))
		}
		key.reference = key.reference || wide && undated
		n, seen := index[key]
		if !seen || l.series[n].axes[axis] >= 0 {
			n, index[key] = len(l.series), len(l.series)
			key.axes = [3]int{-1, -1, -1}
			l.series = append(l.series, key)
		}
		l.series[n].axes[axis] = i
		l.values = append(l.values, i)
	}
	if wide {
		l.format = WideSheet
	}
}

// named reports whether some column names the points.
func (l *layout) named() bool { return l.has(rolePoint) || l.has(roleStation) }

// name returns the name of a row's point. A station and a rail make a name such as "1+00 left".
func (l *layout) name(r row) string {
	name := r.cell(l.at[rolePoint])
	if name != "" {
		return name
	}
	name = r.cell(l.at[roleStation])
	if rail := r.cell(l.at[roleRail]); name != "" && rail != "" {
		switch readHeading(rail).role {
		case roleLeftRail:
			rail = "left"
		case roleRightRail:
			rail = "right"
		}
		return name + " " + rail
	}
	return name
}

// valuesIn returns the columns of measurements that a row reaches, so that a short row under a long header costs little.
func (l *layout) valuesIn(r row) []int {
	end, _ := slices.BinarySearch(l.values, len(r.cells))
	return l.values[:end]
}

// holdsValue reports whether a row has a number where the layout expects a measurement.
func (l *layout) holdsValue(r row) bool {
	for _, i := range l.valuesIn(r) {
		if isNumber(r.cells[i]) || l.format == RawShots && sexagesimal.MatchString(r.cells[i]) {
			return true
		}
	}
	return false
}
