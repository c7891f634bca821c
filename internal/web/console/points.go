package console

import (
	"math"
	"slices"
	"strings"

	"github.com/trackwatch/trackwatch/monitor"
)

// pointsShown is how many points the list has on one page.
const pointsShown = 100

type pointsPage struct {
	Rows    []pointRow
	Found   int
	Tallies []tally
	All     string
}

func (v *visit) points() error {
	search := strings.ToLower(strings.TrimSpace(v.Query("q")))
	rows := v.rows(func(p *monitor.PointStatus) bool {
		return (v.Query("track") == "" || p.Track == v.Query("track")) && (v.Query("wall") == "" || p.Wall == v.Query("wall")) &&
			strings.Contains(strings.ToLower(p.ID+" "+strings.Join(p.Aliases, " ")+" "+pointRow{PointStatus: p}.Where()), search)
	})
	page := pointsPage{Tallies: tallies(rows)}
	if only := mark(v.Query("only")); only != "" {
		rows = slices.DeleteFunc(rows, func(r pointRow) bool { return r.Mark != only })
	}
	most := pointsShown
	if v.Query("all") != "" {
		most = math.MaxInt
	}
	page.Rows, page.Found, page.All = worst(rows, most), len(rows), v.Varied("all", "1")
	return v.show("points", "Points", page)
}
