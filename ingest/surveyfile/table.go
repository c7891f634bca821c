package surveyfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// mostTitles is how many rows may stand above a sheet's first header.
const mostTitles = 200

// table is the rows under one header. A sheet may hold several, one below another.
type table struct {
	*reader
	*layout
	notation
	// titles are the rows above the header, and rows those below it.
	titles, rows []row
	// unit applies to lengths whose column states none.
	unit unitWord
	// date is the latest date met in a title, and rowDate the latest met in a row.
	date, rowDate stamp
	// undated caches the date for rows that have none.
	undated *stamp
}

// table reads one sheet of rows.
func (r *reader) table(rows []row) error {
	tables, err := r.findTables(rows)
	if err != nil {
		return err
	}
	for _, t := range tables {
		t.survey.Format = t.format
		if t.clash != nil {
			return t.clash
		}
		if !t.named() && t.format != Inclinometer && t.format != WideSheet && r.Point == "" {
			return errors.New("no column names the points; head one \"Point\", or give --point if the whole file is of one point")
		}
		t.prepare()
	}
	var date stamp
	for _, t := range tables {
		t.date = cmp.Or(t.headerDate, date)
		t.readTitles()
		if err := t.read(); err != nil {
			return err
		}
		date = t.date
	}
	return nil
}

func (r *reader) findTables(rows []row) ([]*table, error) {
	var tables []*table
	start := 0
	for i := 0; i < len(rows) && r.Columns.IsZero(); i++ {
		if len(tables) == 0 && i == mostTitles {
			break
		}
		// Below the first header only a row of plain headings starts another table.
		if len(tables) > 0 && rows[i].first() != rows[start-1].first() && (slices.ContainsFunc(rows[i].cells, isNumber) || !isHeading(rows[i].cells)) {
			continue
		}
		l, taken := r.headerAt(rows[i:])
		if l == nil && len(tables) == 0 {
			l, taken = r.pointColumns(rows[i:]), 1
		}
		if l == nil {
			continue
		}
		t := &table{reader: r, layout: l, titles: rows[start:i]}
		if len(tables) > 0 {
			above := tables[len(tables)-1]
			end := i
			for end > start && !above.holdsValue(rows[end-1]) {
				end--
			}
			above.rows, t.titles = rows[start:end], rows[end:i]
		}
		start = i + taken
		t.rows, tables, i = rows[start:], append(tables, t), start-1
	}
	if len(tables) > 0 {
		return tables, nil
	}
	l, err := r.withoutHeader(rows)
	if err != nil {
		return nil, err
	}
	start = max(0, slices.IndexFunc(rows, l.holdsValue))
	return []*table{{reader: r, layout: l, titles: rows[:start], rows: rows[start:]}}, nil
}

// prepare learns how the table writes numbers and dates, and says which columns it leaves unread.
func (t *table) prepare() {
	t.given = t.Decimal
	used := make([]bool, len(t.columns))
	for _, i := range t.values {
		used[i] = true
		if unit := t.columns[i].unit; unit == unitMetre || unit == unitFoot || unit == unitUSFoot || unit == unitIntlFoot {
			t.unit = cmp.Or(t.unit, unit)
		}
		t.observeOrder(t.columns[i].date)
	}
	numeric := make([]bool, len(t.columns))
	for _, row := range t.rows {
		for i, cell := range row.cells[:min(len(row.cells), len(t.columns))] {
			switch c := t.columns[i]; {
			case used[i]:
				t.observe(cell)
			case c.role == roleTime && t.order == "" && len(cell) > 4 && cell[4] != '-':
				s, _ := parseStamp(cell)
				t.observeOrder(s)
			case !numeric[i] && (c.role == roleNone && !c.derived || c.measured()) && i != t.at[rolePoint]:
				numeric[i] = isNumber(cell) && !allDigits(cell)
			}
		}
	}
	var unread []string
	for i, c := range t.columns {
		switch {
		case numeric[i] && t.format == WideSheet && strings.ContainsAny(c.heading, "0123456789"):
			t.problem(t.rows[0].line-1, "the heading %s is not a whole date, so its column was not read; write it like 3/2/2026", quote(c.heading))
		case numeric[i] && len(unread) < 10:
			unread = append(unread, quote(c.heading))
		case used[i] && c.rank == possible:
			t.note("The column %s was read as the %s. Give --columns if it is not.", quote(c.heading), axisName(c.role))
		case used[i] && c.rank == likely && c.role == roleEasting:
			t.note("X was read as the easting and Y as the northing. Give --columns if they are the other way round.")
		}
	}
	if len(unread) > 0 {
		t.note("Columns of numbers that were not read: %s. Give --columns if one is a coordinate.", strings.Join(unread, ", "))
	}
}

func axisName(r role) string {
	switch r {
	case roleNorthing:
		return "northing"
	case roleEasting:
		return "easting"
	}
	return "elevation"
}

func (t *table) read() error {
	switch t.format {
	case RawShots:
		return t.shots()
	case LevelBook:
		return t.levelBook()
	case Inclinometer:
		return t.inclinometer()
	}
	return t.coordinates()
}

// each calls read for every row that holds measurements, with its point and
// time, and accounts for the other rows. The time is zero if the file has no date.
func (t *table) each(read func(r row, point string, at time.Time)) error {
	for _, row := range t.rows {
		if t.overflow {
			break
		}
		point := cmp.Or(t.name(row), t.Point)
		switch {
		case isSummary(row.first()):
			t.note("Rows such as %s were taken for sums and not read.", quote(row.first()))
		case !t.holdsValue(row):
			t.emptyRow(row)
		case t.splitByComma(row):
			t.problem(row.line, "the row has more cells than the header, as if commas within numbers had split them; save with semicolons or decimal points")
		default:
			s, ok := t.stampOf(row)
			if !ok {
				continue
			}
			var at time.Time
			if s.year != 0 {
				var err error
				if at, err = t.instant(s); err != nil {
					return fmt.Errorf("line %d: %w", row.line, err)
				}
				if s.zone == nil {
					at = t.inOrder(point, at)
				}
			}
			read(row, point, at)
		}
	}
	return nil
}

func isSummary(cell string) bool {
	if len(cell) > len("grand total:") {
		return false
	}
	switch strings.ToLower(strings.TrimRight(cell, ":. ")) {
	case "total", "totals", "grand total", "subtotal", "sum", "sums", "σ", "average", "avg", "mean", "min", "max", "minimum", "maximum", "misclosure":
		return true
	}
	return false
}

// emptyRow accounts for a row with no measurement: a point that was not read, a date for the rows below, or a remark.
func (t *table) emptyRow(r row) {
	name := t.name(r)
	if date, _ := t.titleDate(r); date.year != 0 {
		if _, inName := findStamp(name); len(t.times) == 0 && (inName || name == "" || surveyDate.MatchString(strings.ToLower(name))) {
			t.date, t.undated = date, nil
			return
		}
	}
	if len(t.times) > 0 {
		t.stampOf(row{cells: r.cells}) // the date may stand once, above the rows that share it
	}
	for _, i := range t.valuesIn(r) {
		if cell := r.cell(i); name != "" && !isBlank(cell) && readHeading(cell).role == roleNone {
			t.problem(r.line, "point %s: %s is not a number", quote(name), quote(cell))
			return
		}
	}
	if strings.Trim(name, "-=_ ") != "" && t.format != WideSheet && len(r.cells) > 1 && strings.Count(name, " ") < 3 && !strings.Contains(name, ":") {
		t.problem(r.line, "point %s has no value", quote(name))
	}
}

func (t *table) splitByComma(r row) bool {
	if len(r.cells) <= len(t.columns) || r.cells[len(t.columns)] == "" {
		return false
	}
	return slices.ContainsFunc(t.values, func(i int) bool {
		next := r.cell(i + 1)
		return allDigits(strings.TrimPrefix(r.cell(i), "-")) && next != "" && isDigit(next[0]) &&
			(allDigits(next) || strings.IndexByte(next, '.') == 3)
	})
}

// length reads the cell of one column, noting a problem if it is neither a number nor blank.
func (t *table) length(r row, i int) measure.Optional[measure.Length] {
	n, ok := t.number(r, i)
	if !ok {
		return measure.Optional[measure.Length]{}
	}
	unit := cmp.Or(n.unit, t.columns[i].unit, t.unit)
	if unit != "" && !unit.isLength() {
		t.problem(r.line, "%s is an angle where a length belongs", quote(r.cell(i)))
		return measure.Optional[measure.Length]{}
	}
	size := t.size(unit)
	if role := t.columns[i].role; role == roleNone || role >= roleElevation && role != roleSlope {
		t.resolve(size * measure.Length(math.Pow10(-n.decimals)))
	}
	return measure.Some(measure.Length(n.value) * size)
}

func (t *table) number(r row, i int) (number, bool) {
	n, err := t.parse(r.cell(i))
	if err != nil && !errors.Is(err, errNoValue) {
		t.problem(r.line, "%s: %v", t.place(r, i), err)
	}
	return n, err == nil
}

// place names a cell by its point and column.
func (t *table) place(r row, i int) string {
	place := fmt.Sprintf("column %d", i+1)
	if heading := t.columns[i].heading; len(heading) > 0 && !isNumber(heading) {
		place = "column " + quote(heading)
	}
	if name := t.name(r); name != "" {
		return "point " + quote(name) + ", " + place
	}
	return place
}
