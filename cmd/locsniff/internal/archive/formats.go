package archive

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/filekind"
	"locsniff/internal/table"
)

// rowReader passes the rows of one file on, and counts those that can't be used.
type rowReader struct {
	columns []string
	fields  [][]byte
	use     func(fields [][]byte) error

	bad      int
	firstBad error
}

// readFile gives use every row that it can. The error says what was left out.
func readFile(path string, columns []string, use func(fields [][]byte) error) error {
	stored, err := os.Open(path)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer stored.Close()
	r := rowReader{columns: columns, fields: make([][]byte, len(columns)), use: use}
	if strings.HasSuffix(path, ".parquet") {
		err = r.parquet(stored)
	} else {
		err = r.text(stored, strings.Contains(path[strings.LastIndexByte(path, 'Z'):], ".jsonl"))
	}
	switch {
	case err != nil:
		return fmt.Errorf("it can't be read to its end, so its time is missing: %w", err)
	case r.bad > 1:
		return fmt.Errorf("%d rows are left out; the first is %w", r.bad, r.firstBad)
	case r.bad == 1:
		return fmt.Errorf("left out %w", r.firstBad)
	}
	return nil
}

// deliver passes the fields on, unless the row already has a fault.
func (r *rowReader) deliver(number int, fault error) {
	if fault == nil {
		fault = r.use(r.fields)
	}
	if fault != nil {
		r.bad++
		r.firstBad = cmp.Or(r.firstBad, fmt.Errorf("row %d: %w", number, fault))
	}
}

func (r *rowReader) text(stored io.Reader, isJSON bool) error {
	content, err := filekind.Decompress(stored)
	if err != nil {
		return err
	}
	defer content.Close()
	if isJSON {
		return r.jsonLines(content)
	}
	return r.csv(content)
}

var errCutShort = errors.New("it is cut short")

// csv reads the monitor's own CSV, whose header is its first line and whose cells have no line ends.
func (r *rowReader) csv(content io.Reader) error {
	var (
		positions []int
		needed    int
		cells     [][]byte
	)
	for line, err := range table.Lines(content) {
		switch {
		case err != nil:
			return err
		case positions == nil:
			positions = r.positionsIn(line.Text)
			needed = slices.Max(positions) + 1
			if positions[0] < 0 || positions[1] < 0 {
				return errors.New("it has no header")
			}
			continue
		}
		cells = table.FirstCells(cells[:0], line.Text, needed)
		if !line.Ended || len(cells) < needed {
			err = errCutShort
		}
		for i, position := range positions {
			var cell []byte
			if position >= 0 && position < len(cells) {
				cell = cells[position]
			}
			if len(cell) > 0 && cell[0] == '\'' { // which keeps text from being a formula
				cell = cell[1:]
			}
			r.fields[i] = cell
		}
		r.deliver(line.Number, err)
	}
	return nil
}

func (r *rowReader) positionsIn(header []byte) (positions []int) {
	titles := strings.Split(string(header), ",")
	for _, name := range r.columns {
		positions = append(positions, slices.Index(titles, name))
	}
	return positions
}

func (r *rowReader) jsonLines(content io.Reader) error {
	object := map[string]json.RawMessage{}
	for line, err := range table.Lines(content) {
		if err != nil {
			return err
		}
		if len(line.Text) == 0 {
			continue
		}
		clear(object)
		err = json.Unmarshal(line.Text, &object)
		for i, name := range r.columns {
			r.fields[i] = jsonText(object[name])
		}
		r.deliver(line.Number, err)
	}
	return nil
}

func jsonText(value json.RawMessage) []byte {
	var text string
	switch {
	case string(value) == "null":
		return nil
	case bytes.IndexByte(value, '\\') >= 0 && json.Unmarshal(value, &text) == nil:
		return []byte(text)
	}
	return bytes.Trim(value, `"`)
}

func (r *rowReader) parquet(stored *os.File) (err error) {
	defer func() { // the library trusts a footer's offsets, and one damaged file must not cost the month
		if recover() != nil {
			err = errors.New("it is damaged")
		}
	}()
	info, err := stored.Stat()
	if err != nil {
		return err
	}
	file, err := record.OpenParquet(io.NewSectionReader(stored, 0, info.Size()))
	if err != nil {
		return err
	}
	// wanted gives the field of each of the file's columns, or -1.
	var wanted []int
	for _, path := range file.Schema().Columns() {
		wanted = append(wanted, slices.Index(r.columns, path[0]))
	}
	rows := parquet.NewReader(file)
	defer rows.Close()
	batch := make([]parquet.Row, 256)
	number := 0
	for err == nil {
		var n int
		n, err = rows.ReadRows(batch)
		for _, row := range batch[:n] {
			for _, value := range row {
				field := wanted[value.Column()]
				if field >= 0 {
					r.fields[field] = appendParquet(r.fields[field][:0], value)
				}
			}
			number++
			r.deliver(number, nil)
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return err
	case int64(number) != file.NumRows():
		return errCutShort
	}
	return nil
}

// appendParquet writes a value as CSV has it. Of the columns that are read, only times are whole numbers.
func appendParquet(text []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.ByteArray:
		return append(text, v.ByteArray()...)
	case parquet.Int64:
		return time.UnixMicro(v.Int64()).UTC().AppendFormat(text, time.RFC3339Nano)
	case parquet.Double:
		return strconv.AppendFloat(text, v.Double(), 'f', -1, 64)
	case parquet.Boolean:
		return strconv.AppendBool(text, v.Boolean())
	default:
		return text
	}
}
