package surveyfile

import (
	"cmp"
	"regexp"
	"strings"
)

var (
	otherDate  = regexp.MustCompile(`baseline|initial|printed|exported|generated|previous|prior|calibrat|\bdue\b|\bnext\b|\brev`)
	surveyDate = regexp.MustCompile(`date|surveyed`)
	titleUnit  = regexp.MustCompile(`(?:\bunits?\b\W*|\b(?:elevations|coordinates|values|readings)(?: are)? in )((?:us survey |us |intl |international )?[a-z]+)`)
	yearless   = regexp.MustCompile(`^(?:\d{1,2}/\d{1,2}|\d{1,2}[- ]` + monthName + `|` + monthName + `[- ]?\d{1,2})$`)
)

func isYearless(cell string) bool { return yearless.MatchString(strings.ToLower(cell)) }

// titleDate finds the survey's date in a row of text, and reports whether a label calls it that.
func (t *table) titleDate(title row) (date stamp, labelled bool) {
	label := ""
	for i, cell := range title.cells {
		text := strings.ToLower(cell[:min(len(cell), sniffLength)])
		s, ok := findStamp(text)
		if !ok && surveyDate.MatchString(label) {
			s, ok = serialStamp(cell, t.days1904)
		}
		if ok && !otherDate.MatchString(label+" "+text) {
			if clock, ok := parseStamp(title.cell(i + 1)); ok && clock.year == 0 {
				s.clock = clock.clock
			}
			return s, surveyDate.MatchString(label + text)
		}
		label = cmp.Or(text, label)
	}
	return stamp{}, false
}

func (t *table) readTitles() {
	best := -1
	for _, title := range t.titles {
		text := strings.ToLower(title.text())
		if date, labelled := t.titleDate(title); date.year != 0 && (best < 0 || labelled && best == 0) {
			if t.date, best = date, 0; labelled {
				best = 1
			}
		}
		if rest, ok := strings.CutPrefix(text, "time"); ok && best >= 0 {
			if clock, ok := parseStamp(strings.Trim(rest, " :")); ok && clock.year == 0 {
				t.date.clock = clock.clock
			}
		}
		if m := titleUnit.FindStringSubmatch(text); m != nil && t.format != Inclinometer {
			if unit := readUnit(headingWords(m[1])[0]); unit.isLength() {
				t.unit = cmp.Or(t.unit, unit)
			}
		}
		if len(title.cells) == len(t.columns) && t.format == PointList && t.holdsValue(title) && isMeasurement(title.cell(t.values[0])) &&
			!strings.ContainsAny(t.name(title), ": ") {
			t.problem(title.line, "this row stands above the header and was not read; move it below if it is a reading")
		}
	}
}

func isMeasurement(cell string) bool { return contentOf(cell) == holdsDecimal }
