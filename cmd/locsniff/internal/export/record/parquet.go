package record

import (
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/zstd"
)

const (
	// rowsPerGroup bounds memory: a row group is held, compressed, until it is full.
	rowsPerGroup = 128 << 10
	// rowsPerBatch is how many rows go to the library at once, which is several times faster than one by one.
	rowsPerBatch = 256
)

// parquetFile is an Apache Parquet file, compressed with zstd. Every column may hold nulls.
type parquetFile struct {
	writer  *parquet.GenericWriter[any]
	batch   []parquet.Row
	options Options
}

func newParquetFile(w io.Writer, name string, columns []Value, options Options) sink {
	group := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		node := parquetNode(c.Type)
		group.Group[c.Column] = node
		group.fields = append(group.fields, parquet.Group{c.Column: node}.Fields()...)
	}
	return &parquetFile{
		writer: parquet.NewGenericWriter[any](w, parquet.NewSchema(name, group),
			parquet.Compression(&zstd.Codec{}), parquet.MaxRowsPerRowGroup(rowsPerGroup)),
		batch: make([]parquet.Row, 0, rowsPerBatch), options: options,
	}
}

// orderedGroup keeps the columns in our order, where parquet.Group would sort them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func parquetNode(t Type) parquet.Node {
	text := parquet.Encoded(parquet.String(), &parquet.RLEDictionary) // users, cells and triggers repeat
	switch t {
	case ListType:
		return parquet.Optional(parquet.List(text))
	case IntegerType:
		return parquet.Optional(parquet.Int(64))
	case DecimalType:
		return parquet.Optional(parquet.Leaf(parquet.DoubleType))
	case BooleanType:
		return parquet.Optional(parquet.Leaf(parquet.BooleanType))
	case TimeType:
		return parquet.Optional(parquet.Timestamp(parquet.Microsecond))
	default:
		return parquet.Optional(text)
	}
}

func (f *parquetFile) add(r *Row) error {
	f.batch = f.batch[:len(f.batch)+1] // the row there keeps its buffer from earlier use
	row := f.batch[len(f.batch)-1][:0]
	for column := range r.values {
		row = appendParquet(row, &r.values[column], column)
	}
	f.batch[len(f.batch)-1] = row
	r.values = r.values[:0]
	if len(f.batch) < rowsPerBatch {
		return nil
	}
	return f.flush()
}

// appendParquet adds a value with its levels. The definition level is 0 for a null, 2 for an item of
// a list, and otherwise 1. The repetition level is 1 for every item of a list but the first.
func appendParquet(row parquet.Row, v *Value, column int) parquet.Row {
	if !v.Known {
		return append(row, parquet.NullValue().Level(0, 0, column))
	}
	var value parquet.Value
	switch v.Type {
	case ListType:
		for i, item := range v.List {
			row = append(row, parquetText(item).Level(min(i, 1), 2, column))
		}
		if len(v.List) > 0 {
			return row
		}
	case TextType:
		value = parquetText(v.Text)
	case IntegerType:
		value = parquet.Int64Value(v.Integer)
	case DecimalType:
		value = parquet.DoubleValue(v.Decimal)
	case BooleanType:
		value = parquet.BooleanValue(v.Boolean)
	case TimeType:
		value = parquet.Int64Value(v.Time.UnixMicro())
	}
	return append(row, value.Level(0, 1, column))
}

// parquetText mends invalid UTF-8, for which readers refuse the whole file.
func parquetText(text string) parquet.Value {
	return parquet.ByteArrayValue([]byte(strings.ToValidUTF8(text, "\uFFFD")))
}

func (f *parquetFile) flush() error {
	_, err := f.writer.WriteRows(f.batch)
	f.batch = f.batch[:0]
	return err
}

func (f *parquetFile) close() error {
	if err := f.flush(); err != nil {
		return err
	}
	if note := f.options.note(); note != "" {
		f.writer.SetKeyValueMetadata("note", note)
	}
	return f.writer.Close()
}
