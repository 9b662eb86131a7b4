package explain

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A ladder is drawn in ASCII, so that it survives a ticket system and any console:
//
//	                      10.45.0.3                             192.0.2.10
//	 FRAME  TIME          handset side                        network side
//	* 1087  14:10:47.862  |-- MESSAGE report (distance) ---------------->|
//	  1088  14:10:47.870  |<-- 200 OK -----------------------------------|

const (
	minLadderWidth, maxLadderWidth = 60, 80
	rowClock                       = "15:04:05.000"
)

// drawing is the geometry of one ladder. Positions count from the first lane.
type drawing struct {
	*page
	frameWidth int
	// lanes holds the position of each lane, and rungless is a line with only the lanes.
	lanes    []int
	rungless string
}

func (p *page) ladder(l Ladder) {
	if len(l.Rows) == 0 {
		p.wrapped("", "The messages were not kept. Read the capture from a file and without --stream, or give --user the SIP identity.")
		return
	}
	d := &drawing{page: p, frameWidth: len("FRAME")}
	for _, row := range l.Rows {
		d.frameWidth = max(d.frameWidth, len(strconv.Itoa(row.Frame.Number)))
	}
	room := min(max(p.width, minLadderWidth), maxLadderWidth) - len(d.margin("", "", ""))
	line := []byte(strings.Repeat(" ", room))
	for i := range l.Lanes {
		d.lanes = append(d.lanes, i*(room-1)/max(len(l.Lanes)-1, 1))
		line[d.lanes[i]] = '|'
	}
	d.rungless = string(line)
	d.head(l.Lanes)
	for _, row := range l.Rows {
		if row.Label != "" {
			d.arrow(row)
			d.lines[len(d.lines)-1].Payload = row.Payload
		}
		if row.Remark != "" {
			d.aside(d.lanes[min(row.From, row.To)], "("+row.Remark+")")
		}
	}
}

// margin is what stands left of the lanes.
func (d *drawing) margin(mark, frame, time string) string {
	return fmt.Sprintf("%1s%*s  %-*s  ", mark, d.frameWidth, frame, len(rowClock), time)
}

// head writes each lane's address and side over it.
func (d *drawing) head(lanes []Lane) {
	var addresses, sides []string
	for i, lane := range lanes {
		for _, part := range wrap(lane.Address, len(d.rungless)) {
			addresses = d.caption(addresses, i, part)
		}
		if isLast := i == len(lanes)-1 || lanes[i+1].Side != lane.Side; isLast || lane.Side != networkSide {
			sides = d.caption(sides, i, lane.Side)
		}
	}
	lines := slices.Concat(addresses, sides)
	for i, line := range lines {
		if i == len(lines)-1 {
			d.line(d.margin("", "FRAME", "TIME") + line)
		} else {
			d.line(d.margin("", "", "") + line)
		}
	}
}

// caption centres text over a lane, on the first of the lines that has room for it.
func (d *drawing) caption(lines []string, lane int, text string) []string {
	at := max(0, min(d.lanes[lane]-len(text)/2, len(d.rungless)-len(text)))
	for i, line := range lines {
		if len(line) < at {
			lines[i] = fmt.Sprintf("%-*s%s", at, line, text)
			return lines
		}
	}
	return append(lines, strings.Repeat(" ", at)+text)
}

// arrow draws a message. As in sngrep, one that was retransmitted has a triple head.
func (d *drawing) arrow(row Row) {
	mark := ""
	if row.Evidence {
		mark = "*"
	}
	margin := d.margin(mark, strconv.Itoa(row.Frame.Number), row.Time.In(d.style.Zone).Format(rowClock))
	left, right := d.lanes[min(row.From, row.To)], d.lanes[max(row.From, row.To)]
	if left == right {
		d.aside(left, row.Label)
		d.line(margin + d.over(left, "o"))
		return
	}
	heads := 1
	if row.Repeats > 0 {
		heads = 3
	}
	shaft := right - left - 1 - heads
	label := "-- " + row.Label + " -"
	if cells.StringWidth(label) > shaft {
		d.aside(left, row.Label)
		label = ""
	}
	text := label + strings.Repeat("-", shaft-cells.StringWidth(label))
	if row.From < row.To {
		text += strings.Repeat(">", heads)
	} else {
		text = strings.Repeat("<", heads) + text
	}
	d.line(margin + d.over(left+1, text))
}

// aside writes text on lines of its own, right of a lane if it fits there.
func (d *drawing) aside(lane int, text string) {
	const inset = 4
	for _, line := range wrap(text, len(d.rungless)-inset-2) {
		at := min(lane+inset, len(d.rungless)-2-cells.StringWidth(line))
		d.line(d.margin("", "", "") + d.over(at-1, " "+line+" "))
	}
}

// over returns the lanes with text written over them.
func (d *drawing) over(at int, text string) string {
	return d.rungless[:at] + text + d.rungless[at+cells.StringWidth(text):]
}
