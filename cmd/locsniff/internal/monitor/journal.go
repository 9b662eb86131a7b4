package monitor

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
)

// journal is the rows of an open Parquet file again, as JSON Lines. A Parquet file can't be read
// without its footer, so after a kill the next run makes it anew from these.
type journal struct {
	// path is empty until the file has been made.
	path      string
	size      int64
	unwritten bytes.Buffer
}

func journalName(final string) string {
	return filepath.Join(filepath.Dir(final), "."+filepath.Base(final)+journalSuffix)
}

func (j *journal) flush(d *disk, final string) error {
	if j.path != journalName(final) {
		j.remove()
		err := createEmpty(journalName(final))
		if err != nil {
			return err
		}
		j.path, j.size = journalName(final), 0
	}
	if j.unwritten.Len() == 0 {
		return nil
	}
	n, err := d.append(j.path, j.size, j.unwritten.Bytes(), false)
	j.size += int64(len(j.unwritten.Next(n)))
	if errors.Is(err, os.ErrNotExist) { // someone removed it, and the next flush begins another
		j.path = ""
		return nil
	}
	return err
}

func (j *journal) remove() {
	if j.path != "" {
		_ = os.Remove(j.path) // the next run removes one whose Parquet file is whole
	}
}

// journalRow is a line of a journal.
type journalRow map[string]json.RawMessage

// finishFromJournal makes the Parquet file of a journal that a kill has left, with these columns. It returns the file and its rows.
func finishFromJournal(path, kind string, columns []record.Value) (final string, rows int, err error) {
	final = filepath.Join(filepath.Dir(path), strings.TrimSuffix(filepath.Base(path)[len("."):], journalSuffix))
	if _, err = os.Lstat(final); err == nil { // the kill came just after the file was finished
		return final, 0, os.Remove(path)
	}
	in, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	out, err := os.OpenFile(partialName(final), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	if err != nil {
		return "", 0, errors.Join(err, in.Close())
	}
	rows, err = copyJournal(out, in, kind, columns)
	err = errors.Join(err, out.Sync(), out.Close(), in.Close())
	if err == nil {
		err = os.Rename(out.Name(), final)
	}
	if err == nil {
		err = os.Remove(path)
	}
	return final, rows, err
}

// copyJournal leaves out a line that the kill cut short.
func copyJournal(out io.Writer, in io.Reader, kind string, columns []record.Value) (rows int, err error) {
	writer := record.Kind[journalRow]{Name: kind, Fields: func(r *record.Row, line journalRow) {
		for _, column := range columns {
			addField(r, column, line[column.Column])
		}
	}}.NewWriter(out, record.Options{Format: record.Parquet})
	lines := bufio.NewReader(in)
	for err == nil {
		var text []byte
		text, err = lines.ReadBytes('\n')
		var line journalRow
		if err == nil && json.Unmarshal(text, &line) == nil {
			rows++
			err = writer.Write(line)
		}
	}
	if !errors.Is(err, io.EOF) {
		return rows, err
	}
	return rows, writer.Close()
}

func addField(r *record.Row, column record.Value, text json.RawMessage) {
	switch name := column.Column; column.Type {
	case record.TextType:
		value, _ := decode[string](text)
		r.Text(name, value)
	case record.ListType:
		items, _ := decode[[]string](text)
		record.List(r, name, items)
	case record.IntegerType:
		value, known := decode[int64](text)
		r.Integer(name, value, known)
	case record.DecimalType:
		value, known := decode[float64](text)
		r.Decimal(name, value, column.Places, known)
	case record.BooleanType:
		value, known := decode[bool](text)
		r.Boolean(name, value, known)
	case record.TimeType:
		value, known := decode[time.Time](text)
		r.Time(name, value, known)
	}
}

// decode takes a null, and a column that the journal lacks, as unknown.
func decode[T any](text json.RawMessage) (value T, known bool) {
	var found *T
	if json.Unmarshal(text, &found) != nil || found == nil {
		return value, false
	}
	return *found, true
}
