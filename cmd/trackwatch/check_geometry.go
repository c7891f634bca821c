package main

import (
	"fmt"
	"io"

	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/geometry"
)

// printGeometryLimits lists the limits on the shape of tracks and structures, if there are any.
func printGeometryLimits(w io.Writer, plan *monitor.Plan, sources *footnotes) error {
	table, header := newTable(w), "\nSHAPE OF\tCHANGE IN\tADVISORY\tTHRESHOLD\tSHUTDOWN\n"
	line := func(of, what string, limits monitor.Limits) {
		if !limits.IsZero() {
			fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\t%s\n", header, of, what,
				sources.cite(limits.Advisory), sources.cite(limits.Threshold), sources.cite(limits.Shutdown))
			header = ""
		}
	}
	for _, t := range plan.Tracks {
		rules := plan.Geometry[t.ID]
		for _, q := range geometry.Quantities() {
			down, up := rules.LimitsOn(t.Class, q)
			if down == up {
				line(t.ID, q.Words(), up)
			} else {
				line(t.ID, q.Words()+", wider", up)
				line(t.ID, q.Words()+", narrower", down)
			}
		}
	}
	for _, s := range plan.Structures {
		for _, c := range s.Checks {
			line(s.ID, c.Figure.Quantity.Words()+" "+c.Figure.Place(), c.Limits)
		}
	}
	return table.Flush()
}
