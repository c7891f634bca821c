package surveyfile

import (
	"cmp"
	"slices"
	"strings"
)

// headings reads a row as a header. It returns nil for a row that holds measurements.
func (r *reader) headings(header row) []column {
	for _, cell := range header.cells {
		if !isNumber(cell) {
			continue
		}
		if _, ok := r.headingDate(cell); !ok {
			return nil
		}
	}
	columns := make([]column, len(header.cells))
	for i, cell := range header.cells {
		if date, ok := r.headingDate(cell); ok {
			columns[i] = column{heading: cell, date: date}
		} else {
			columns[i] = readHeading(cell)
		}
	}
	return columns
}

// headingDate reads a heading that is wholly a date. A spreadsheet's count of
// days passes for one only within this century's working life, to keep clear of coordinates.
func (r *reader) headingDate(cell string) (stamp, bool) {
	if s, ok := serialStamp(cell, r.days1904); ok {
		return s, s.year >= 2005 && s.year < 2060
	}
	s, ok := parseStamp(cell)
	return s, ok && s.year != 0
}

// headerAt returns the layout of the header that starts rows, and how many rows it takes.
func (r *reader) headerAt(rows []row) (*layout, int) {
	columns := r.headings(rows[0])
	if columns == nil || len(rows) == 1 {
		return nil, 0
	}
	taken := 1
	if below := r.headings(rows[1]); below != nil {
		if merged := mergeHeadings(columns, below); merged != nil {
			columns, taken = merged, 2
		}
	}
	if taken < len(rows) && takeUnits(columns, rows[taken]) {
		taken++
	}
	l := arrange(columns)
	if len(l.values) == 0 {
		return nil, 0
	}
	// A title such as "Date: 3/2/2026" has a dated column too. A header has measurements soon below it.
	const lookAhead = 20
	var first *row
	for i := taken; i < min(len(rows), taken+lookAhead) && first == nil; i++ {
		if l.holdsValue(rows[i]) && r.headings(rows[i]) == nil || l.format != WideSheet && l.holdsValue(rows[i]) {
			first = &rows[i]
		} else if isHeading(rows[i].cells) {
			return nil, 0
		}
	}
	if !l.named() && !isHeading(rows[0].cells) && (first == nil || first != &rows[taken]) {
		return nil, 0 // one stray word such as "E" in a row of prose
	}
	if l.format == WideSheet && (first == nil || isDateLabel(l)) || first == nil && !isHeading(rows[0].cells) {
		return nil, 0
	}
	if !l.named() && l.format != Inclinometer && first != nil && r.Point == "" {
		l.guessPoint(*first)
	}
	return l, taken
}

// isDateLabel reports whether a supposed wide header is a title with one date in it.
func isDateLabel(l *layout) bool {
	return len(l.series) == 1 && (len(l.times) > 0 || !l.named() && l.columns[0].heading != "")
}

// guessPoint takes the leftmost column that has no other use for the points' names.
func (l *layout) guessPoint(first row) {
	for i, c := range l.columns[:min(len(l.columns), 10)] {
		corner := l.format == WideSheet && c.role == roleTime
		if (c.role <= roleRemark && !c.derived || corner) && !slices.Contains(l.values, i) && first.cell(i) != "" {
			if i == 0 || !isValue(first.cell(i)) {
				l.at[rolePoint] = i
				l.times = slices.DeleteFunc(l.times, func(t int) bool { return t == i })
				return
			}
		}
	}
}

// mergeHeadings joins a header of two rows, whose upper one has dates or words
// such as "Baseline" over groups of columns. It returns nil if they are not one.
func mergeHeadings(upper, lower []column) []column {
	marks, measured, upperNames := 0, 0, false
	for _, c := range upper {
		if c.date.year != 0 || c.reference || c.derived {
			marks++
		}
		upperNames = upperNames || c.role == rolePoint || c.role == roleStation
	}
	roles := map[role]bool{}
	lowerNames := false
	for _, c := range lower {
		if c.measured() {
			measured++
			roles[c.role] = true
		}
		lowerNames = lowerNames || c.role == rolePoint || c.role == roleStation
	}
	if repeats := measured > len(roles); marks == 0 || measured == 0 || !repeats && (lowerNames || !upperNames) {
		return nil
	}
	merged := append(slices.Clone(lower), make([]column, max(0, len(upper)-len(lower)))...)
	var group column
	for i := range merged {
		c := &merged[i]
		if i < len(upper) && upper[i].heading != "" {
			if group = upper[i]; c.heading == "" {
				*c = group
			}
		}
		if c.measured() {
			c.date, c.unit = cmp.Or(c.date, group.date), cmp.Or(c.unit, group.unit)
			c.reference = c.reference || group.reference
			if group.derived {
				c.role, c.derived = roleNone, true
			}
		}
	}
	return merged
}

// takeUnits gives columns the units in a row below the header, if it is a row of units.
func takeUnits(columns []column, below row) bool {
	units, found := make([]unitWord, len(columns)), false
	for i := range columns {
		cell := below.cell(i)
		if isValue(cell) {
			return false
		}
		if words := headingWords(strings.ToLower(cell[:min(len(cell), maxName)])); len(words) == 1 {
			units[i] = readUnit(words[0])
			found = found || units[i] != "" && columns[i].role != rolePoint && columns[i].role != roleRemark
		}
	}
	if found {
		for i, unit := range units {
			columns[i].unit = cmp.Or(columns[i].unit, unit)
		}
	}
	return found
}

// pointColumns returns the layout of a sheet with a row per date and a column per point, if rows start with one.
func (r *reader) pointColumns(rows []row) *layout {
	header := rows[0]
	if len(rows) < 2 || len(header.cells) < 2 || readHeading(header.cell(0)).role != roleTime {
		return nil
	}
	if _, ok := r.headingDate(rows[1].cell(0)); !ok {
		return nil
	}
	l := arrange(nil)
	l.format = WideSheet
	for i, cell := range header.cells {
		c := readHeading(cell)
		switch {
		case c.role == roleTime && len(l.times) < mostTimeColumns:
			l.times = append(l.times, i)
		case c.role == rolePoint || c.role == roleStation || c.date.year != 0:
			return nil
		case cell != "" && c.role != roleRemark && !c.derived:
			name, _, _ := strings.Cut(cell, "(")
			l.series = append(l.series, series{axes: [3]int{-1, -1, i}, point: strings.TrimSpace(name)})
			l.values = append(l.values, i)
			if !strings.Contains(cell, "(") {
				c.unit = "" // the M of a point named M-1 is not metres
			}
		}
		l.columns = append(l.columns, c)
	}
	if !l.holdsValue(rows[1]) {
		return nil
	}
	return l
}
