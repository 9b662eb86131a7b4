// Package roster reads the operator's own tables: the roster, which gives users their call signs
// and agencies and pairs their identities, and the list of sites, which names cells.
//
// A row that can't be used is skipped with a warning that names its line. Two rows that contradict
// each other are an error, since either might be the right one. A nil Users or Sites knows nothing.
package roster

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/table"
	"locsniff/internal/textenc"
)

const (
	maxFileSize = 64 << 20
	// maxWarnings is how many faulty rows are named. The rest are counted.
	maxWarnings = 20
)

// Source is a table in CSV or .xlsx: the file at Name or, where Reader is set, what that holds.
type Source struct {
	Name     string
	Reader   io.Reader
	Encoding textenc.Encoding
}

// layout describes one kind of table.
type layout struct {
	// kind is "roster" or "sites", for messages.
	kind    string
	columns []table.Names
	// suffices reports whether a header has enough of the columns; those that it lacks are at -1.
	suffices func(positions []int) bool
	// advice names the titles that are needed.
	advice string
}

// record is a row, and where each of its layout's columns is.
type record struct {
	table.Row
	positions []int
	// where is "line 7", or "sheet Fire, row 7".
	where string
}

func (r record) name(column int) string { return r.Name(r.positions[column]) }
func (r record) code(column int) string { return r.Code(r.positions[column]) }

// contradiction is the error of a row that disagrees with an earlier one. Any other error skips the row.
type contradiction struct{ error }

// partial is the error of a row that was used without one of its values.
type partial struct{ error }

func contradicts(earlier, format string, args ...any) error {
	return contradiction{fmt.Errorf("it contradicts %s: %s", earlier, fmt.Sprintf(format, args...))}
}

// reader passes the rows of a source to add.
type reader struct {
	layout
	add          func(record) error
	name         string
	warnings     []error
	used, faulty int
	// guessed is set once a row with letters in a guessed encoding has been named.
	guessed bool
}

func (l layout) read(source Source, add func(record) error) (warnings []error, err error) {
	r := reader{layout: l, add: add, name: l.kind + " " + source.Name}
	err = r.source(source)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	if r.faulty > maxWarnings {
		r.warnings = append(r.warnings, fmt.Errorf("%s: %d more rows have faults", r.name, r.faulty-maxWarnings))
	}
	if r.used == 0 {
		r.warnings = append(r.warnings, fmt.Errorf("%s: no row can be used", r.name))
	}
	return r.warnings, nil
}

func (r *reader) source(source Source) error {
	content, err := source.content()
	if err != nil {
		return err
	}
	if len(content) == 0 {
		return errors.New("it is empty")
	}
	tables, err := table.Read(content, source.Encoding, r.isHeader)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		return hint.With(errors.New("it is not a CSV or .xlsx table with the titles that are needed"), r.advice)
	}
	for _, t := range tables {
		err = r.table(t)
		if err != nil {
			return err
		}
	}
	return nil
}

func (s Source) content() ([]byte, error) {
	if s.Reader == nil {
		file, err := os.Open(s.Name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		s.Reader = file
	}
	unpacked, err := filekind.Decompress(s.Reader)
	if err != nil {
		return nil, err
	}
	defer unpacked.Close()
	content, err := io.ReadAll(io.LimitReader(unpacked, maxFileSize+1))
	if len(content) > maxFileSize {
		return nil, fmt.Errorf("it is over the limit of %d MiB", maxFileSize>>20)
	}
	return content, err
}

func (l layout) isHeader(row table.Row) bool {
	positions, _ := table.Find(row, l.columns...)
	return l.suffices(positions) && !row.Spaced // names have spaces
}

func (r *reader) table(t *table.Table) error {
	where := func(row table.Row) string {
		if t.SheetNumber > 0 {
			return fmt.Sprintf("sheet %q, row %d", t.Sheet, row.Line)
		}
		return fmt.Sprintf("line %d", row.Line)
	}
	header := t.Header
	positions, repeated := table.Find(header, r.columns...)
	for row, err := range t.Rows {
		switch {
		case err != nil:
			return err
		case repeated != "":
			return hint.With(fmt.Errorf("%s: two columns are titled %q", where(header), repeated), "rename one of them")
		case row.IsComment() && (row.Filled() == 1 || len(row.Code(0)) > 1 && row.Code(0)[1]-'0' > 9): // "#12" is a call sign
			continue
		case t.SheetNumber == 0 && len(row.Cells) > len(header.Cells) && (table.Row{Cells: row.Cells[len(header.Cells):]}).Filled() > 0:
			err = errors.New("it has more cells than the header; put quotes around a value with the separator in it")
		default:
			err = r.add(record{row, positions, where(row)})
		}
		_, contradicted := errors.AsType[contradiction](err)
		_, isPartial := errors.AsType[partial](err)
		switch {
		case isPartial:
			r.used++
			r.warn(where(row), err)
		case err == nil:
			r.used++
			r.noteGuess(t, row, where(row))
		case r.isHeader(row): // of a second table, as when files are joined
			header = row.Clone()
			positions, repeated = table.Find(header, r.columns...)
		case contradicted:
			return hint.With(fmt.Errorf("%s: %w", where(row), err), "remove or correct one of the two rows")
		default:
			r.warn(where(row)+" is skipped", err)
		}
	}
	return nil
}

func (r *reader) warn(where string, why error) {
	r.faulty++
	if r.faulty <= maxWarnings {
		r.warnings = append(r.warnings, fmt.Errorf("%s: %s: %w", r.name, where, why))
	}
}

func (r *reader) noteGuess(t *table.Table, row table.Row, where string) {
	if r.guessed || !t.Guessed {
		return
	}
	column := slices.IndexFunc(row.Cells, func(cell []byte) bool {
		return strings.ContainsFunc(string(cell), func(c rune) bool { return c > '~' })
	})
	if column >= 0 {
		r.guessed = true
		r.warnings = append(r.warnings, hint.With(fmt.Errorf("%s is not UTF-8, and was read as Windows-1252: %s has %q", r.name, where, row.Name(column)),
			"if those letters are wrong, name the encoding, as in --encoding windows-1250"))
	}
}

// agree fills in a value that an earlier row left empty, and reports whether the two rows can both be right.
func agree[T ~string](known *T, value T) bool {
	if *known == "" {
		*known = value
	}
	return value == "" || strings.EqualFold(string(*known), string(value))
}
