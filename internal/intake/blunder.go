package intake

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/trackwatch/trackwatch/ingest/surveyfile"
	"github.com/trackwatch/trackwatch/internal/phrase"
	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// A blunder explains a reading only if the reading is far from its place, and
// undoing the blunder brings it back to within a small part of that distance.
// Ground that really moves does not land on such a spot.
const (
	grossError = measure.Metre
	// The other foot shifts a small coordinate by little, so it may be recognised
	// from leastShift up, but only when several points show it.
	leastShift    = measure.Inch
	severalPoints = 3
	closeRatio    = 10
	closeEnough   = measure.Foot

	// A control point may be seen controlTolerance from its coordinates. Up to
	// controlBlunder the miss could still be a rough day's work, and is only warned of.
	controlTolerance = measure.Inch / 8
	controlBlunder   = measure.Inch / 4
)

// comparison is one new reading of the file, with the place that it should be near.
type comparison struct {
	reading   *surveyfile.Reading
	point     *monitor.Point
	reference measure.Position
}

func distance(from, to measure.Position) measure.Length {
	d := monitor.Offset(from, to)
	return measure.Hypot(measure.Hypot(d.Northing.Value, d.Easting.Value), d.Elevation.Value)
}

// same reports whether a reading repeats a position on the axes that it has.
func same(p measure.Position, r surveyfile.Reading) bool {
	return distance(p, r.Position).Micrometres() == 0
}

// comparisons leaves out the history that a growing sheet carries, unless that is all there is.
func (s *Site) comparisons(c *Contents, known map[string]past) []comparison {
	var fresh, old []comparison
	freshPoints := false
	for i := range c.Readings {
		r := &c.Readings[i]
		p, was := s.names.exact[r.Point], known[r.Point]
		item := comparison{r, p, was.reference}
		if p.Kind == monitor.PointControl {
			item.reference = p.Control
		}
		switch {
		case monitor.Offset(item.reference, r.Position).Empty():
		case r.Time.After(was.last.Time):
			fresh, freshPoints = append(fresh, item), freshPoints || p.Kind != monitor.PointControl
		default:
			old = append(old, item)
		}
	}
	if freshPoints {
		return fresh
	}
	return append(fresh, old...)
}

// blunder is one way in which a whole file can be wrong.
type blunder struct {
	// written is the unit that the file is really in, and read the one that it was taken to be in.
	written, read measure.Unit
	swapped       bool
}

func (b blunder) undo(p measure.Position) measure.Position {
	for _, axis := range []*measure.Optional[measure.Length]{&p.Northing, &p.Easting, &p.Elevation} {
		axis.Value = b.written.Length(b.read.Of(axis.Value))
	}
	if b.swapped {
		p.Northing, p.Easting = p.Easting, p.Northing
	}
	return p
}

func (b blunder) otherFoot() bool {
	return !b.swapped && b.written != measure.Metres && b.read != measure.Metres
}

func (b blunder) cause() string {
	units := fmt.Sprintf("the numbers are in %s, not %s", phrase.Unit(b.written), phrase.Unit(b.read))
	const swap = "northing and easting are swapped"
	switch {
	case !b.swapped:
		return units
	case b.written == b.read:
		return swap
	}
	return swap + " and " + units
}

func (b blunder) cure(c *Contents) string {
	units := "send it with --units " + string(b.written)
	if c.Survey.Units != "" {
		units = "correct the unit that the file states"
	}
	if c.Survey.Units != "" && b.otherFoot() {
		units += ", or if it just says feet send it with --units " + string(b.written)
	}
	const swap = "name the columns in their true order, as in --columns PENZD or --columns PNEZD"
	switch {
	case !b.swapped:
		return units
	case b.written == b.read:
		return swap
	}
	return swap + ", and " + units
}

// explains returns the comparisons that the blunder accounts for, how far off
// they remain in all, and whether any reading is plainly right as it stands.
func (b blunder) explains(all []comparison) (fit []comparison, rest measure.Length, contradicted bool) {
	gross := false
	for _, item := range all {
		seen, undone := distance(item.reference, item.reading.Position), distance(item.reference, b.undo(item.reading.Position))
		switch {
		case undone < min(seen/closeRatio, closeEnough) && (seen > grossError || b.otherFoot() && seen > leastShift):
			fit, rest, gross = append(fit, item), rest+undone, gross || seen > grossError
		case seen < grossError && undone > seen+leastShift:
			contradicted = true
		}
	}
	if !gross && len(fit) < severalPoints {
		return nil, 0, contradicted
	}
	return fit, rest, contradicted
}

// checkBlunders refuses a file that a known blunder explains as a whole. Where
// one explains only some rows, they are judged with a hint.
func (s *Site) checkBlunders(c *Contents, known map[string]past, asIs bool) error {
	all := s.comparisons(c, known)
	var best struct {
		blunder
		fit          []comparison
		rest         measure.Length
		contradicted bool
	}
	for _, swapped := range []bool{false, true} {
		for _, unit := range []measure.Unit{c.Units, measure.USFeet, measure.InternationalFeet, measure.Metres} {
			b := blunder{written: unit, read: c.Units, swapped: swapped}
			if unit == c.Units && !swapped {
				continue
			}
			// On small coordinates either foot fits, and the one tried first is kept.
			fit, rest, contradicted := b.explains(all)
			if len(fit) > len(best.fit) || len(fit) == len(best.fit) && rest < best.rest-leastShift*measure.Length(len(fit)) {
				best.blunder, best.fit, best.rest, best.contradicted = b, fit, rest, contradicted
			}
		}
	}
	if len(best.fit) == 0 {
		return s.checkControl(c, all, asIs)
	}
	if asIs || best.contradicted || 2*len(best.fit) <= len(all) {
		for _, item := range best.fit {
			item.reading.Hint = cmp.Or(item.reading.Hint, "it looks as if "+best.cause())
		}
		c.warn("For %s it looks as if %s. They were judged as they stand.", phrase.List(pointsOf(best.fit), 10), best.cause())
		return nil
	}
	first := best.fit[0]
	text := fmt.Sprintf("nothing was judged, because %s: %s is %s from its place as written, and %s once that is undone; %s",
		best.cause(), first.point.ID, distance(first.reference, first.reading.Position),
		distance(first.reference, best.undo(first.reading.Position)), best.cure(c))
	if moved := pastLimit(all, best.undo); len(moved) > 0 {
		text += fmt.Sprintf(". DO THAT AT ONCE: corrected, it shows %s past a limit", phrase.List(moved, 10))
	}
	return errors.New(text + ". If the file is right as it is, send it with --as-is")
}

func pointsOf(items []comparison) (ids []string) {
	seen := map[string]bool{}
	for _, item := range items {
		if !seen[item.point.ID] {
			seen[item.point.ID], ids = true, append(ids, item.point.ID)
		}
	}
	return ids
}

// pastLimit lists the points that are past a threshold or worse once corrected.
func pastLimit(all []comparison, correct func(measure.Position) measure.Position) []string {
	var moved []comparison
	for _, item := range all {
		if p := item.point; p.LevelOf(p.Between(item.reference, correct(item.reading.Position))).Worse(monitor.LevelAdvisory) {
			moved = append(moved, item)
		}
	}
	return pointsOf(moved)
}

// checkControl looks at the control points of the file's last survey. The file
// is refused only if they all miss alike and that miss is all that the other
// points show, which is a wrong set-up and not a movement.
func (s *Site) checkControl(c *Contents, all []comparison, asIs bool) error {
	if c.Format == surveyfile.LevelBook {
		return nil // a run's misclosure has a limit of its own
	}
	first, last := c.span()
	from := last.Add(-12 * time.Hour)
	tolerance := max(controlTolerance, min(c.Survey.Resolution, measure.Inch))
	var missed, watched []comparison
	closed := false
	for _, item := range all {
		switch {
		case item.reading.Time.Before(from):
		case item.point.Kind != monitor.PointControl:
			watched = append(watched, item)
		case distance(item.reference, item.reading.Position).Micrometres() > tolerance.Micrometres():
			missed = append(missed, item)
		default:
			closed = true
		}
	}
	if len(missed) == 0 {
		return nil
	}
	shift := monitor.Offset(missed[0].reference, missed[0].reading.Position)
	undo := func(p measure.Position) measure.Position {
		p.Northing.Value -= shift.Northing.Value
		p.Easting.Value -= shift.Easting.Value
		p.Elevation.Value -= shift.Elevation.Value
		return p
	}
	alike := !closed
	for _, item := range missed {
		alike = alike && distance(item.reference, undo(item.reading.Position)) <= tolerance
	}
	miss := fmt.Sprintf("control %s is %s from its coordinates", missed[0].point.ID, distance(missed[0].reference, missed[0].reading.Position))
	if others := pointsOf(missed)[1:]; len(others) > 0 {
		miss += fmt.Sprintf(" (%s also off)", phrase.List(others, 5))
	}
	hidden := pastLimit(watched, undo)
	// With nothing earlier to compare with, a file of several surveys may hold a movement within itself.
	explained := len(hidden) == 0 && (len(watched) > 0 || !repeatsPoint(c) && !first.Before(from))
	if alike && explained && !asIs && distance(missed[0].reference, missed[0].reading.Position) > controlBlunder {
		return fmt.Errorf("nothing was judged, because the control does not close: %s, and no other point shows more than that shift; "+
			"check the set-up, the rod height and the benchmark, then survey again. "+
			"If the control may really have moved with the track, send it with --as-is now", miss)
	}
	c.warn("The control does not close: %s. Check the set-up and the control point.", miss)
	if alike && len(hidden) > 0 {
		c.warn("If the whole survey is out by that much, %s is past a limit. Survey again now.", phrase.List(hidden, 10))
	}
	for i, r := range c.Readings {
		if !r.Time.Before(from) {
			c.Readings[i].Hint = cmp.Or(r.Hint, "in the same survey "+miss)
		}
	}
	return nil
}

func repeatsPoint(c *Contents) bool {
	seen := map[string]bool{}
	for _, r := range c.Readings {
		if seen[r.Point] {
			return true
		}
		seen[r.Point] = true
	}
	return false
}
