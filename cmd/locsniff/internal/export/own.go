package export

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strings"

	"locsniff/cmd/locsniff/internal/export/record"
)

// IsOwnOutput reports whether a file is recognisably one that locsniff wrote, in any format, in this release or an earlier one.
func IsOwnOutput(file *io.SectionReader) bool {
	const enoughToTell = 16 << 10
	head := make([]byte, enoughToTell)
	n, _ := file.ReadAt(head, 0) // a short file is told by what it has
	head = head[:n]
	if columns := record.Columns(file); columns != nil {
		header := "," + strings.Join(columns, ",") + ","
		isOwn := func(run string) bool { return strings.Contains(header, ","+run+",") }
		if slices.ContainsFunc(ownColumns, isOwn) {
			return !isFilledIn(head)
		}
	}
	return slices.ContainsFunc(ownBeginnings, func(pattern string) bool { return regexp.MustCompile("^(?:" + pattern + ")").Match(head) })
}

// ownColumns has, for each kind of row, a run of its columns that no other program's table is likely to have.
var ownColumns = []string{
	"time,user,service,source,latitude,longitude,altitude_m",
	"time,user,service,severity,finding",
	"time,user,service,trigger,verdict",
	"time,user,recipient,kind,status",
	"time,frame,src,dst,transport,method,status,call_id,cseq",
	"user,services,fixes,first_fix",
	"duration_s,cause,place,users,findings",
	"confirmed,contradicted,unverifiable",
	"anomaly,impact,count,frame",
	"true_latitude,true_longitude,error_m",
	"fixes,compared,error_p50_m",
	"located_s,lost_s,unobserved_s",
	"start,end,user,state,duration_s",
	"entry_latitude,entry_longitude,exit_latitude",
	"type,id,user,origin,worked,failed",
	"type,id,key,user,note",
	"name,state,addresses",
	"role,check,result,passed,failed",
}

// ownBeginnings has the ways in which tables, trees, maps and the report begin.
var ownBeginnings = []string{
	`Narrowed to (user|service|the time|agency|cell) `,
	`(?s:.{0,999})\n[\d,]+ packets?, [\d,]+ SIP\s+messages?,`,
	`(Findings: (none|no error|nothing could|[\d,]+ (error|warning))|Incidents: [\d,]+\n  \d{4}-)`,
	`SEVERITY +FINDING +CAUSE`,
	`(.*\n){0,3}\d{4}-\d\d-\d\d \S+ +(SERVICE|USER|FRAME|LATITUDE|ERROR m|TRIGGER|RECIPIENT)  `,
	`\d{4}-\d\d-\d\d [\d:]{8} to [\d: -]+, .*, [\d,]+\s+users?\s+(silent|not)`,
	`\S+  mc(ptt|data|video)  [\d,]+ reports?\b`,
	`(.*\n)?(USER|SERVING CELL) .* FIXES +COMPARED `,
	`[A-Z ]+  AVAILABLE  UNOBSERVED  `,
	`ENTRY .* SILENCES  PASSES  `,
	`TYPE +ID +USER .*NOTE\n`,
	`NAME +STATE +ADDRESSES\n`,
	`(.*\n){1,4}\nIn short  `,
	`(Frame .*\d|Pasted message)\n[├└]─ `,
	`\{"type":"FeatureCollection","features":\[\n(\](\}\n$|,"note":"Narrowed)|\{"type":"Feature","properties":\{"((time|start)":"[\dT:-]+\.\d{6}Z"|entry_latitude"))`,
	`<\?xml .*\n<kml .*\n<Document><name>locsniff</name>`,
	`<\?xml .*\n<gpx version="1.1" creator="locsniff"`,
	`Conformance: `,
	`<\?xml .*\n<testsuites name="locsniff conform"`,
	`<!doctype html>\n(?s:.*) · locsniff</title>`,
}

// filledInKey matches a row of "keys needed" with anything in the key's place, even a mistyped one.
var filledInKey = regexp.MustCompile(`\n[^,\n]*,[^,\n]*,[^,\n]`)

func isFilledIn(head []byte) bool {
	return bytes.HasPrefix(head, []byte("type,id,key,")) && filledInKey.Match(head)
}
