// Package configs embeds the data that ships in the binary. The example sites,
// surveys and walls beside it are not embedded.
package configs

import (
	"embed"
	"io/fs"
)

//go:embed rules/*.yaml profiles/*.yaml geometry/*.yaml design
var files embed.FS

// Rules returns the rule books, a NAME.yaml each.
func Rules() fs.FS { return folder("rules") }

// Profiles returns the device profiles, a NAME.yaml each.
func Profiles() fs.FS { return folder("profiles") }

// Geometry returns the FRA limits by class of track as fra.yaml, and the CAHSR
// limits for structures by load group as cahsr.yaml.
func Geometry() fs.FS { return folder("geometry") }

// Design returns each rule book's design criteria as BOOK.yaml, and the table
// of steel sections as sections.csv.
func Design() fs.FS { return folder("design") }

func folder(name string) fs.FS {
	sub, _ := fs.Sub(files, name) // only a malformed name fails
	return sub
}
