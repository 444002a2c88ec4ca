package artifacts

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

const (
	tableFormat = "1"
	formatKey   = "istate.format"
	// batchRows keeps a batch's text well under Arrow's limit of 2 GiB.
	batchRows = 1 << 18
)

var arrowTypes = map[Type]arrow.DataType{
	Float: arrow.PrimitiveTypes.Float64, Int: arrow.PrimitiveTypes.Int64, Bool: arrow.FixedWidthTypes.Boolean, Text: arrow.BinaryTypes.String,
}

// metadata makes Arrow metadata from keys and values in turn, leaving out empty values.
func metadata(pairs ...string) arrow.Metadata {
	var keys, values []string
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			keys = append(keys, pairs[i])
			values = append(values, pairs[i+1])
		}
	}
	return arrow.NewMetadata(keys, values)
}

func (t *Table) schema() *arrow.Schema {
	fields := make([]arrow.Field, len(t.Columns))
	for i, c := range t.Columns {
		hidden := ""
		if c.Hidden {
			hidden = strconv.FormatBool(true)
		}
		fields[i] = arrow.Field{
			Name: c.Name, Type: arrowTypes[c.Type], Nullable: true,
			Metadata: metadata("meaning", c.Meaning, "unit", c.Unit, "format", c.Format, "hidden", hidden, "heading", c.Heading),
		}
	}
	about := metadata(formatKey, tableFormat, "title", t.Title, "note", t.Note)
	return arrow.NewSchema(fields, &about)
}

type batchWriter interface {
	Write(arrow.Record) error
	Close() error
}

func (t *Table) writeBatches(schema *arrow.Schema, w batchWriter) error {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	for from := 0; from == 0 || from < t.Rows(); from += batchRows {
		to := min(from+batchRows, t.Rows())
		for i, c := range t.Columns {
			c.appendTo(builder.Field(i), from, to)
		}
		batch := builder.NewRecord()
		err := w.Write(batch)
		batch.Release()
		if err != nil {
			return err
		}
	}
	return w.Close()
}

func (c *Column) appendTo(builder array.Builder, from, to int) {
	valid := c.valid[from:to]
	switch b := builder.(type) {
	case *array.StringBuilder:
		b.AppendValues(c.texts[from:to], valid)
	case *array.Float64Builder:
		b.AppendValues(c.numbers[from:to], valid)
	case *array.Int64Builder:
		b.AppendValues(convert(c.numbers[from:to], func(v float64) int64 { return int64(v) }), valid)
	case *array.BooleanBuilder:
		b.AppendValues(convert(c.numbers[from:to], func(v float64) bool { return v != 0 }), valid)
	}
}

func convert[T any](numbers []float64, to func(float64) T) []T {
	converted := make([]T, len(numbers))
	for i, v := range numbers {
		converted[i] = to(v)
	}
	return converted
}

// seekBuffer tells the Arrow file writer its position, which is all that it seeks for.
type seekBuffer struct{ bytes.Buffer }

func (b *seekBuffer) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return int64(b.Len()), nil
}

// Arrow returns the table as an Arrow IPC file. It is uncompressed, so that every reader opens it.
func (t *Table) Arrow() ([]byte, error) {
	var file seekBuffer
	schema := t.schema()
	w, err := ipc.NewFileWriter(&file, ipc.WithSchema(schema))
	if err == nil {
		err = t.writeBatches(schema, w)
	}
	return file.Bytes(), err
}

// Parquet returns the table as a Parquet file.
func (t *Table) Parquet() ([]byte, error) {
	var file bytes.Buffer
	schema := t.schema()
	w, err := pqarrow.NewFileWriter(schema, &file, parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy)),
		pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema()))
	if err == nil {
		err = t.writeBatches(schema, w)
	}
	return file.Bytes(), err
}

// ReadArrow reads a file that [Table.Arrow] wrote.
func ReadArrow(file []byte) (t *Table, err error) {
	defer func() {
		if fault := recover(); fault != nil { // The reader trusts the file's offsets.
			t, err = nil, fmt.Errorf("the Arrow file is damaged: %v", fault)
		}
	}()
	r, err := ipc.NewFileReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if t, err = tableOf(r.Schema()); err != nil {
		return nil, err
	}
	for i := range r.NumRecords() {
		batch, err := r.Record(i)
		if err != nil {
			return nil, err
		}
		for j, c := range t.Columns {
			c.appendFrom(batch.Column(j))
		}
	}
	return t, nil
}

func tableOf(schema *arrow.Schema) (*Table, error) {
	get := func(m arrow.Metadata, key string) string {
		value, _ := m.GetValue(key)
		return value
	}
	about := schema.Metadata()
	if format := get(about, formatKey); format != tableFormat {
		return nil, fmt.Errorf("the table has format %q, but this istate reads format %s", format, tableFormat)
	}
	t := &Table{Title: get(about, "title"), Note: get(about, "note")}
	for _, f := range schema.Fields() {
		c := t.Add(Field{
			Name: f.Name, Meaning: get(f.Metadata, "meaning"), Unit: get(f.Metadata, "unit"),
			Format: get(f.Metadata, "format"), Hidden: get(f.Metadata, "hidden") != "", Heading: get(f.Metadata, "heading"),
		})
		for ours, theirs := range arrowTypes {
			if arrow.TypeEqual(theirs, f.Type) {
				c.Type = ours
			}
		}
		if c.Type == Null {
			return nil, fmt.Errorf("column %q has the unknown type %v", f.Name, f.Type)
		}
	}
	return t, nil
}

func (c *Column) appendFrom(values arrow.Array) {
	for row := range values.Len() {
		var v Value
		if values.IsValid(row) {
			switch a := values.(type) {
			case *array.String:
				v = TextValue(a.Value(row))
			case *array.Float64:
				v = FloatValue(a.Value(row))
			case *array.Int64:
				v = IntValue(a.Value(row))
			case *array.Boolean:
				v = BoolValue(a.Value(row))
			}
		}
		c.Append(v)
	}
}
