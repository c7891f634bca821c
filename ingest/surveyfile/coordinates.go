package surveyfile

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// coordinates reads a list of points or a wide sheet.
func (t *table) coordinates() error {
	times := make([]time.Time, len(t.series))
	for i, s := range t.series {
		if s.date.year != 0 {
			var err error
			if times[i], err = t.instant(s.date); err != nil {
				return err
			}
		}
	}
	t.survey.Readings = slices.Grow(t.survey.Readings, len(t.rows))
	return t.each(func(r row, point string, at time.Time) {
		for i, s := range t.series {
			if min(uint(s.axes[0]), uint(s.axes[1]), uint(s.axes[2])) >= uint(len(r.cells)) {
				break // series run from left to right, and the row has ended
			}
			reading := Reading{Point: cmp.Or(s.point, point), Time: cmp.Or(times[i], at), Line: r.line, Reference: s.reference}
			if s.rail != "" && point != "" {
				reading.Point += " " + s.rail
			}
			reading.Position = measure.Position{
				Northing: t.length(r, s.axes[0]), Easting: t.length(r, s.axes[1]), Elevation: t.length(r, s.axes[2]),
			}
			if reading.Empty() {
				if len(t.series) == 1 && t.holdsSentinel(r) {
					t.problem(r.line, "point %s has no value", quote(point))
				}
				continue
			}
			t.checkAxes(r, s, reading)
			t.add(reading)
		}
	})
}

func (t *table) holdsSentinel(r row) bool {
	return slices.ContainsFunc(t.values, func(i int) bool {
		_, err := t.parse(r.cell(i))
		return errors.Is(err, errNoValue) && isNumber(r.cell(i))
	})
}

// checkAxes reports an axis that a row lacks although its table has the column.
// Rows with an elevation alone, and an empty elevation, are usual and pass.
func (t *table) checkAxes(r row, s series, reading Reading) {
	for axis, have := range []bool{reading.Northing.Valid, reading.Easting.Valid, reading.Elevation.Valid} {
		i := s.axes[axis]
		if have || i < 0 {
			continue
		}
		if _, err := t.parse(r.cell(i)); !errors.Is(err, errNoValue) {
			continue // it is not a number, which has been said
		}
		switch {
		case i >= len(r.cells) && t.sheetName == "" && reading.Northing.Valid: // a workbook's rows end at their last value
			t.problem(r.line, "the row ends before %s; the rest was used, so check that no cell is missing", t.place(r, i))
		case r.cell(i) != "" || axis < 2 && reading.Northing.Valid != reading.Easting.Valid:
			t.problem(r.line, "%s has no value; the rest of the row was used", t.place(r, i))
		}
	}
}

// shots reads a table of raw total-station shots.
func (t *table) shots() error {
	var setup *Setup
	return t.each(func(r row, point string, at time.Time) {
		var angles [2]measure.Angle
		for n, i := range []int{t.at[roleHz], t.at[roleZenith]} {
			var err error
			if angles[n], err = t.angle(r.cell(i), t.columns[i].unit); err != nil {
				t.problem(r.line, "%s: %v", t.place(r, i), err)
				return
			}
			if t.columns[i].unit == "" && isNumber(r.cell(i)) {
				t.note("The angles state no unit and were read as decimal degrees. Head them hz_dms, hz_gon or hz_rad, or give --columns, if they are not.")
			}
		}
		station, height := r.cell(t.at[roleSetup]), t.length(r, t.at[roleInstrumentHeight])
		if t.has(rolePoint) {
			station = cmp.Or(station, r.cell(t.at[roleStation]))
		}
		if station != "" || height.Valid {
			next := Setup{Station: station, InstrumentHeight: height.Value}
			if setup != nil {
				next = Setup{Station: cmp.Or(station, setup.Station), InstrumentHeight: height.Or(setup.InstrumentHeight)}
			}
			if setup == nil || next != *setup {
				setup = &next
			}
		}
		t.addShot(Shot{
			Point: point, Time: at, Line: r.line, Direction: angles[0], Zenith: angles[1], Setup: setup,
			Slope: t.length(r, t.at[roleSlope]).Value, TargetHeight: t.length(r, t.at[roleTargetHeight]).Value,
		})
	})
}
