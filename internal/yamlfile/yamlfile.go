// Package yamlfile reads the YAML that people write by hand: site files, wall
// files, rule books and device profiles. It is strict, it reports every problem
// at once with its line, and it takes each value as typed, so that a point
// named 010 or NO is not turned into a number or a boolean.
//
// Struct fields are matched by their yaml tag; ",inline" merges a struct's keys
// into its parent's. A type with a Set(string) error method parses itself from a
// single value; if it is a struct it may be written as a mapping too. One value
// may stand for a list of one.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Limits far above any real file. They bound the time and memory that a wrong one can take.
const (
	maxBytes  = 2 << 20
	maxDepth  = 32
	maxValues = 1_000_000
)

// Options adjusts decoding.
type Options struct {
	// SkipSecrets leaves secrets from the environment and from files empty, for
	// commands that send nothing.
	SkipSecrets bool
}

// Read returns the text of the file at path, for Decode.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	if err == nil && len(data) > maxBytes {
		err = fmt.Errorf("%s is over the limit of %d MiB; check that it is the right file", path, maxBytes>>20)
	}
	return data, err
}

// Decode fills out from data, leaving the fields that data does not mention as
// they are. The caller adds its own problems to those returned, then calls Err.
// If the text is not YAML at all, ok is false and further checks are pointless.
func Decode[T any](file string, data []byte, out *T, options Options) (problems *Problems, ok bool) {
	problems = &Problems{file: file}
	root := parse(data, problems)
	if root == nil {
		return problems, false
	}
	// Any text with no colon in it, such as a survey, is YAML: one long value.
	if root.Type() == ast.StringType {
		problems.Addf(Place{}, `there is no line like "key: value" in it; check that it is the right file`)
		return problems, false
	}
	d := decoder{problems: problems, options: options, anchors: anchors(root)}
	d.value(root, reflect.ValueOf(out).Elem(), "the file")
	return problems, true
}

func parse(data []byte, problems *Problems) ast.Node {
	source := plainText(data)
	tokens := lexer.Tokenize(source)
	depth := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth--
		}
		if depth > maxDepth {
			problems.Addf(Place{line: t.Position.Line}, "brackets are nested more than %d deep; close some", maxDepth)
			return nil
		}
	}
	parsed, err := parser.Parse(tokens, 0)
	if err != nil {
		// The library's own message quotes the source, which may hold a secret.
		at, text := Place{}, "this is not YAML"
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			at, text = Place{line: syntax.GetToken().Position.Line}, syntax.GetMessage()
		}
		if line, cure := commonSlip(source, at.line, text); cure != "" {
			problems.Addf(Place{line: line}, "%s", cure)
			return nil
		}
		problems.Addf(at, "%s; check the indentation (spaces, never tabs), brackets and quotes", text)
		return nil
	}
	var root ast.Node
	for _, doc := range parsed.Docs {
		switch {
		case doc.Body == nil || doc.Body.Type() == ast.DirectiveType:
		case root != nil:
			problems.Addf(place(doc.Body), `a second document begins here; remove the "---" line above`)
		default:
			root = doc.Body
		}
	}
	if root == nil {
		problems.Addf(Place{}, "the file is empty")
	}
	return root
}

// plainText undoes what editors do: byte-order marks, UTF-16, the Windows code page and line ends.
func plainText(data []byte) string {
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		data = decoded
	}
	if !utf8.Valid(data) {
		if decoded, err := charmap.Windows1252.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	for _, swap := range [][2]string{{"\r\n", "\n"}, {"\r", "\n"}, {"\u00a0", " "}} {
		data = bytes.ReplaceAll(data, []byte(swap[0]), []byte(swap[1]))
	}
	return string(data)
}

func anchors(root ast.Node) map[string]ast.Node {
	found := map[string]ast.Node{}
	for _, node := range ast.Filter(ast.AnchorType, root) {
		if anchor, ok := node.(*ast.AnchorNode); ok {
			found[anchor.Name.GetToken().Value] = anchor.Value
		}
	}
	return found
}
