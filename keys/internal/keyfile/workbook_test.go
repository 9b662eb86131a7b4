package keyfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// sheetXML writes rows of cells between bars by hand, so that the reader reads what it didn't write.
// A cell that starts with ~ is a number.
func sheetXML(rows string) string {
	var b strings.Builder
	for r, row := range strings.Split(strings.ReplaceAll(rows, "KEY", testKey), "\n") {
		if row == "" {
			continue
		}
		fmt.Fprintf(&b, `<row r="%d">`, r+1)
		for c, cell := range strings.Split(row, "|") {
			if number, ok := strings.CutPrefix(cell, "~"); ok {
				fmt.Fprintf(&b, `<c r="%c%d"><v>%s</v></c>`, 'A'+c, r+1, number)
			} else if cell != "" {
				fmt.Fprintf(&b, `<c r="%c%d" t="inlineStr"><is><t>%s</t></is></c>`, 'A'+c, r+1, cell)
			}
		}
		b.WriteString("</row>")
	}
	return `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>` + b.String() + `</sheetData></worksheet>`
}

func workbook(sheets ...string) []byte {
	const relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	parts := map[string]string{}
	var names, links string
	for i, sheet := range sheets {
		parts[fmt.Sprintf("xl/worksheets/sheet%d.xml", i+1)] = sheet
		names += fmt.Sprintf(`<sheet name="S%d" sheetId="%[1]d" r:id="r%[1]d"/>`, i+1)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, i+1, relationships)
	}
	list := func(links string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` + links + `</Relationships>`
	}
	parts["_rels/.rels"] = list(`<Relationship Id="r" Type="` + relationships + `/officeDocument" Target="xl/workbook.xml"/>`)
	parts["xl/_rels/workbook.xml.rels"] = list(links)
	parts["xl/workbook.xml"] = `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="` + relationships + `"><sheets>` + names + `</sheets></workbook>`
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		part, _ := w.CreateHeader(&zip.FileHeader{Name: name})
		fmt.Fprint(part, parts[name])
	}
	w.Close()
	return b.Bytes()
}

func TestWorkbookCells(t *testing.T) {
	for _, c := range []struct{ row, rows, warning, problem string }{
		{row: "282251e4|KEY|sip:a@b", rows: "4 2 282251e4 sip:a@b;"},
		{row: "28225100|KEY", rows: "4 2 28225100 ;"},
		{row: "~20000001|KEY", rows: "4 2 20000001 ;"},
		{row: "~28225100|KEY", rows: "4 2 28225100 ;", warning: "stored as a number"},
		{row: "~1234567|KEY", rows: "4 0 01234567 ;", warning: "read as 01234567"},
		{row: "~2822510000|KEY", problem: "line 4: the id has more than 8 digits"},
		{row: "~2.82251E+45|KEY", problem: "scientific notation"},
		{row: "20000001|~1.2345678901234501E+31", problem: "key was turned into a number"},
		{row: "20000001|~20000000000000000000000000000000", problem: "key was turned into a number"},
		{row: "20000001||sip:a@b", warning: "its key is empty"},
	} {
		table, err := ReadWorkbook("f", workbook(sheetXML("Keys of May\n\nKey ID|Key|MC ID\n"+c.row)))
		rows, warnings, problem := sumUp(t, c.row, table, err)
		if rows != c.rows || (warnings == "") != (c.warning == "") || !strings.Contains(warnings, c.warning) ||
			(problem == "") != (c.problem == "") || !strings.Contains(problem, c.problem) {
			t.Errorf("%s: got %q, warnings %q, problem %q", c.row, rows, warnings, problem)
		}
		if table.Filled == strings.Contains(c.row, "||") {
			t.Errorf("%s: Filled is %v", c.row, table.Filled)
		}
	}
}

func TestEverySheetWithAHeaderIsRead(t *testing.T) {
	table, err := ReadWorkbook("f", workbook(sheetXML("id|key\n2000000a|KEY"), sheetXML("Notes"), sheetXML("key|id\n# old\nKEY|0000000b")))
	if err != nil || len(table.Rows) != 2 || table.Rows[1].ID != 0xb || table.Rows[1].File != "f[sheet 3]" || len(table.Warnings) > 0 {
		t.Errorf("%+v, %v", table, err)
	}
	if _, err := ReadWorkbook("f", workbook(sheetXML("time|user"))); !errors.Is(err, ErrOtherKind) {
		t.Errorf("with no header: %v", err)
	}
}

func TestASheetThatIsCutShortIsRefused(t *testing.T) {
	sheet := sheetXML("id|key\n2000000a|KEY\n2000000b|KEY")
	if table, err := ReadWorkbook("f", workbook(sheet[:strings.LastIndex(sheet, "<row")+4])); err == nil {
		t.Errorf("read %d rows with no error", len(table.Rows))
	}
}

func TestUnpackedSizeIsLimited(t *testing.T) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range []string{"xl/workbook.xml", "xl/sharedStrings.xml"} {
		if _, err := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: 300 << 20}); err != nil {
			t.Fatal(err)
		}
	}
	w.Close()
	if _, err := ReadWorkbook("f", b.Bytes()); err == nil || !strings.Contains(err.Error(), "limit of 512 MiB") {
		t.Error(err)
	}
}

func FuzzReadWorkbook(f *testing.F) {
	f.Add(sheetXML("id|key\n~20000100|KEY"))
	f.Add(`<worksheet><sheetData><row r="1"><c t="s"><v>-1</v></c></row></sheetData></worksheet>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		table, err := ReadWorkbook("f", workbook(sheet))
		if said := fmt.Sprint(table.Warnings, err); keyLike.MatchString(said) || len(table.Rows)+len(table.Warnings) == 0 && err == nil {
			t.Fatalf("said %q", said)
		}
	})
}
