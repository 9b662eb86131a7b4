package keyfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
)

const (
	testKey       = "fbefbe0405060708090a0b0c0d0effff"
	testKeyBase64 = "++++BAUGBwgJCgsMDQ7//w=="
)

// read expands KEY, and sums up the rows as "line type id user".
func read(t *testing.T, text string) (rows, warnings, problem string) {
	t.Helper()
	table, err := ReadTable("f", []byte(strings.ReplaceAll(text, "KEY", testKey)))
	return sumUp(t, text, table, err)
}

func sumUp(t *testing.T, text string, table Table, err error) (rows, warnings, problem string) {
	t.Helper()
	got, warned := table.Rows, table.Warnings
	for _, row := range got {
		rows += fmt.Sprintf("%d %d %08x %s;", row.Line, row.Type, row.ID, row.User)
		if key := hex.EncodeToString(row.Key.Octets()); strings.ReplaceAll(key, testKey, "") != "" {
			t.Errorf("%q: read the key as %s", text, key)
		}
	}
	if len(warned) > 0 {
		warnings = fmt.Sprint(warned)
	}
	if err != nil {
		problem = err.Error()
	}
	if said := warnings + problem; strings.Contains(said, testKey[:6]) || strings.Contains(said, testKeyBase64[4:10]) {
		t.Errorf("%q: a message shows the key: %s", text, said)
	}
	return rows, warnings, problem
}

func TestAsPeopleSaveIt(t *testing.T) {
	for name, c := range map[string]struct {
		line int
		text string
	}{
		"plain":               {2, "type,id,key,user\nCSK,2abcdef1,KEY,sip:a@b\n"},
		"order, case, extras": {2, "User,Comment,Key (hex),Key ID,ID\nsip:a@b,\"x, y\",KEY,2ABCDEF1,1"},
		"title, empty rows":   {5, "Lab keys, \"May;;\r\n;;\r\nuser;key_id;key\r\n;;\r\nsip:a@b;0x2abcdef1;KEY\r\n;;\r\n"},
		"sep line":            {3, "sep=;\nid;key;user\n2abcdef1;KEY;sip:a@b"},
		"tabs, empty cell":    {2, "type\tid\tkey\tuser\n\t2abcdef1\tKEY\tsip:a@b"},
		"bars":                {2, "| id | key | user |\n| 2abcdef1 | KEY | sip:a@b |"},
		"aligned with spaces": {2, "  id       key   user\n  2abcdef1 KEY   sip:a@b"},
		"CR only":             {3, "id,key,user\r\r2abcdef1,KEY,sip:a@b\r"},
		"comments":            {5, "# has id, key, user\nid,key,user\n # an \"old one\n#2abcdef2,KEY,x\n2abcdef1,KEY,sip:a@b # new\n// end"},
		"commented header":    {2, "# id,key,user\n2abcdef1,KEY,sip:a@b"},
		"row numbers":         {2, "#,id,key,user\n1,2abcdef1,KEY,sip:a@b"},
		"text formulas":       {2, "id,key,user\n=\"2abcdef1\",\"=\"\"KEY\"\"\",'sip:a@b"},
		"word processor":      {2, "“id”,“key”,user\n\u00a0“2abcdef1”,‘KEY’\u200b,sip:a@b\u00a0"},
		"colons and spaces":   {2, "id,key,user\n2a:bc:de:f1, FB EF BE 04 05 06 07 08 09 0A 0B 0C 0D 0E FF FF ,sip:a@b"},
		"base64":              {2, "id,key,user\nKrze8Q==," + testKeyBase64 + ",sip:a@b"},
		"base64 for URLs":     {2, "id,key,user\nKrze8Q,----BAUGBwgJCgsMDQ7__w,sip:a@b"},
		"full width":          {2, "type,ｉｄ,key,user\nＣＳＫ,２ａbcdef1,KEY,sip:a@b"},
		"32 octets":           {2, "id,key,user\n2abcdef1,KEYKEY,sip:a@b"},
		"note of two lines":   {2, "id,key,user,note\n2abcdef1,KEY,sip:a@b,\"one,\ntwo\""},
		"joined files":        {3, "id,key\n\ufeffuser,key,id\nsip:a@b,KEY,2abcdef1"},
	} {
		rows, warnings, problem := read(t, c.text)
		if rows != fmt.Sprintf("%d 2 2abcdef1 sip:a@b;", c.line) || warnings+problem != "" {
			t.Errorf("%s: %q %s %s", name, rows, warnings, problem)
		}
	}
}

func TestWarnings(t *testing.T) {
	for row, want := range map[string]struct{ rows, warning string }{
		"GMK,1234567,KEY":       {"2 0 01234567 ;", "line 2: the id was written as a number; read as 01234567"},
		",123456,KEY":           {"2 0 00123456 ;", "read as 00123456"},
		",0xa7b39df,KEY":        {"2 0 0a7b39df ;", "read as 0a7b39df"},
		"CSK,20000001.0,KEY":    {"2 2 20000001 ;", "read as 20000001"},
		`CSK,"20,000,001",KEY`:  {"2 2 20000001 ;", "read as 20000001"},
		"CSK,2.0000001E+07,KEY": {"2 2 20000001 ;", "read as 20000001"},
		"CSK,2e000007,KEY":      {"2 2 2e000007 ;", ""},
		"spk,2abcdef1,KEY":      {"2 3 2abcdef1 ;", "the type is SPK, whose ids start with 3, but the id starts with 2"},
		"KEY,2abcdef1,KEY":      {"2 2 2abcdef1 ;", "the type is none of"},
		"CSK,2abcdef1,,sip:a@b": {"", "line 2: skipped, because its key is empty"},
		"CSK,,,sip:a@b":         {"", "its key is empty"},
		"Exported in May":       {"", "neither an id nor a key"},
		"":                      {"", "f: the table has no key"},
	} {
		rows, warnings, problem := read(t, "type,id,key,user\n"+row)
		if rows != want.rows || !strings.Contains(warnings, want.warning) || (warnings == "") != (want.warning == "") || problem != "" {
			t.Errorf("%s: %q %s %s", row, rows, warnings, problem)
		}
	}
}

func TestRefusals(t *testing.T) {
	const head = "type,id,key,user\n\n"
	for text, want := range map[string]string{
		head + "CSK,2.00E+07,KEY":                               "line 3: the id was turned into a number",
		head + "CSK,2E+07,KEY":                                  "the id was turned into a number",
		head + "CSK,2000001,KEY":                                "the id has 7 digits",
		head + "CSK,2abcdef,KEY":                                "the id is not 8 hex digits",
		head + "CSK,717020913,KEY":                              "the id is not 8 hex digits",
		head + "CSK,,KEY":                                       "the id is empty",
		head + "CSK,2abcdef1,1.23457E+31":                       "the key was turned into a number",
		head + "CSK,2abcdef1,12345678901234500000000000000000":  "the key was turned into a number",
		head + "CSK,2abcdef1," + testKey[:22]:                   "the key has 22 hex digits",
		head + "CSK,2abcdef1,KEYx":                              "not 16 or 32 octets",
		head + "CSK,KEY,2abcdef1":                               "columns swapped",
		head + "CSK,KEY,KEY":                                    "columns swapped",
		head + "CSK,2abcdef1,KEY," + testKeyBase64:              "the user looks like a key",
		head + "CSK,2abcdef1,KEY,\"a\nCSK,2abcdef2,KEY\n\"":     "line 3: a quotation mark is not closed",
		"key,id\n#NAME?,2abcdef1":                               "line 2: the key was taken for a formula",
		"id,key,Key\n":                                          `two columns are named "key"`,
		"CSK,2abcdef1,KEY":                                      "no header line",
		"Put the id and the key of each user in the file here.": "no header line",
	} {
		if rows, _, problem := read(t, text); rows != "" || !strings.Contains(problem, want) {
			t.Errorf("%q: %q, %s", text, rows, problem)
		}
	}
}

func FuzzReadTable(f *testing.F) {
	f.Add("Title\ntype;Key ID;key;user\nGMK;1234567;" + testKey + ";\"a\"\n# x\n")
	f.Add("key\tid\r" + testKeyBase64 + "\t2.0000001E+07")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := ReadTable("f", []byte(text))
		rows, warnings := table.Rows, table.Warnings
		for _, row := range rows {
			if n := len(row.Key.Octets()); n != 16 && n != 32 || LooksLikeKey(row.User) {
				t.Fatalf("read %+v", row)
			}
		}
		if said := fmt.Sprint(warnings, err); keyLike.MatchString(said) || len(rows)+len(warnings) == 0 && err == nil {
			t.Fatalf("said %s", said)
		}
	})
}
