package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
)

func printJSON[T any](w io.Writer, document T) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(document)
}

// newTable returns a writer that lines up tab-separated cells when flushed.
func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// section prints a heading and its rows, or nothing if there are none. A blank line ends a table's columns.
func section(table io.Writer, heading string, rows []string) {
	if len(rows) > 0 {
		fmt.Fprintf(table, "\n%s\n%s\n", heading, strings.Join(rows, "\n"))
	}
}

// writeNewFile never replaces a file.
func writeNewFile(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s exists already; remove it, or name another file with --out", path)
	}
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}
