package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestWhatExcelizeWrites(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("Süd & Ost")
	err = errors.Join(err,
		book.SetSheetRow("Sheet1", "A1", &[]any{"Notes", "only"}),
		book.SetSheetRow("Süd & Ost", "B2", &[]any{"ID", "Name"}),
		book.SetSheetRow("Süd & Ost", "B4", &[]any{7.5, "<a>_x0041_"}),
		book.SetCellRichText("Süd & Ost", "C5", []excelize.RichTextRun{{Text: "ri"}, {Text: "ch", Font: &excelize.Font{Bold: true}}}),
	)
	stored, writeErr := book.WriteToBuffer()
	tables, readErr := Read(stored.Bytes(), nil, hasID)
	if err = errors.Join(err, writeErr, readErr); err != nil || len(tables) != 1 {
		t.Fatal(tables, err)
	}
	got := fmt.Sprint(tables[0].SheetNumber, tables[0].Sheet, rowsOf(t, tables[0]))
	if want := "2Süd & Ost[4:|7.5|<a>A 5:||rich]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// workbookWith has one sheet, with a header and these rows.
func workbookWith(shared, rows string) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, part := range [][2]string{
		{"xl/workbook.xml", `<workbook><sheets><sheet name="a" r:id="r1"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="r1" Target="a.xml"/><Relationship Id="r2" Type="x/sharedStrings" Target="/xl/s.xml"/></Relationships>`},
		{"xl/s.xml", `<sst><si><t>id</t><rPh><t>no</t></rPh></si><si><t>` + shared + `</t></si></sst>`},
		{"xl/a.xml", `<worksheet><sheetData><row><c t="s"><v>0</v></c><c><v>1</v></c></row>` + rows + `</sheetData></worksheet>`},
	} {
		content, _ := w.Create(part[0])
		fmt.Fprint(content, part[1])
	}
	w.Close()
	return b.Bytes()
}

func readAll(content []byte) (cells int, _ error) {
	tables, err := FromWorkbook(content, hasID)
	for _, table := range tables {
		for row, rowErr := range table.Rows {
			cells, err = cells+len(row.Cells), cmp.Or(err, rowErr)
		}
	}
	return cells, err
}

// TestASmallWorkbookCannotCostMuch counts bytes and cells, which the time follows.
func TestASmallWorkbookCannotCostMuch(t *testing.T) {
	for name, content := range map[string][]byte{
		"very many cells":       workbookWith("", strings.Repeat("<row>"+strings.Repeat("<c><v>1</v></c>", 1000)+"</row>", 1000)),
		"cells in the far east": workbookWith("", strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 100_000)),
		"one long text, often":  workbookWith(strings.Repeat("x", 30_000), strings.Repeat(`<row><c t="s"><v>1</v></c></row>`, 100_000)),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		cells, err := readAll(content)
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		if len(content) > 100_000 || !errors.Is(err, errTooDense) || cells > freeUnpacked || allocated > 32<<20 {
			t.Errorf("%s: %d bytes gave %d cells in %d MiB: %v", name, len(content), cells, allocated>>20, err)
		}
	}
}

func TestDamageIsAnError(t *testing.T) {
	for _, rows := range []string{`<row><c t="s"><v>2</v></c></row>`, `<row><c r="XFE1"><v>1</v></c></row>`, `<row><c><v>1</v></c>`} {
		if _, err := readAll(workbookWith("", rows)); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", rows, err)
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="3"><c r="B3" t="inlineStr"><is><t>a&amp;_x000D_</t></is></c><c t="s"><v>1</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if cells, _ := readAll(workbookWith("x", rows)); cells > freeUnpacked {
			t.Fatal(cells, "cells")
		}
	})
}
