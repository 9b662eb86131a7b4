// Package evidence is the format of the packets in the monitor's folder, which the monitor writes and capture reads.
// Every later release must be able to read it. docs/contributing/capture.md gives the reasons for it.
//
//	DIR/packets/packets-START-END.pcapng.gz   the signalling, and a Note for what else the tap showed
//	DIR/context/context-START-END.pcapng.gz   the earlier messages that were still in force when that file began
//	DIR/context/reach/reach-START-END.csv     the findings that may rest on more than a Margin shows
package evidence

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The folders in the monitor's.
const (
	PacketsFolder = "packets"
	ContextFolder = "context"
)

// StampLayout is that of the times in every name in the monitor's folder.
const StampLayout = "20060102T150405Z"

// Folder is the path of the monitor's folder.
type Folder string

// File is one file of packets, and its context.
type File struct {
	Folder Folder
	// Start and End are those of its period. Number counts the files of one period, from 1.
	Start, End time.Time
	Number     int
}

func (f File) name(kind string) string {
	name := kind + "-" + f.Start.Format(StampLayout) + "-" + f.End.Format(StampLayout)
	if f.Number > 1 {
		name += fmt.Sprintf("_%03d", f.Number)
	}
	return filepath.Join(string(f.Folder), kind, name+".pcapng.gz")
}

// Packets returns the path of the packets.
func (f File) Packets() string { return f.name(PacketsFolder) }

// Context returns the path of the context.
func (f File) Context() string { return f.name(ContextFolder) }

var packetsName = regexp.MustCompile(`^packets-(\d{8}T\d{6}Z)-(\d{8}T\d{6}Z)(?:_(\d{3,9}))?\.pcapng\.gz$`)

// IsPackets says whether a path is that of a file of packets. Such files follow one another with nothing lost between them.
func IsPackets(path string) bool { return packetsName.MatchString(filepath.Base(path)) }

// Files lists the files of packets, oldest first.
func (dir Folder) Files() []File {
	entries, _ := os.ReadDir(filepath.Join(string(dir), PacketsFolder)) // without that folder there are none
	var files []File
	for _, entry := range entries {
		match := packetsName.FindStringSubmatch(entry.Name())
		if match == nil || entry.IsDir() {
			continue
		}
		start, startErr := time.Parse(StampLayout, match[1])
		end, endErr := time.Parse(StampLayout, match[2])
		number, _ := strconv.Atoi(cmp.Or(match[3], "1")) // at most nine digits
		if startErr == nil && endErr == nil {
			files = append(files, File{dir, start, end, number})
		}
	}
	slices.SortFunc(files, func(a, b File) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.Number, b.Number)) })
	return files
}

// Find returns the monitor's folder that a path stands for: that folder, or the folder of packets in it.
func Find(path string) (dir Folder, found bool) {
	if filepath.Base(path) == PacketsFolder {
		dir = Folder(filepath.Dir(filepath.Clean(path)))
		if len(dir.Files()) > 0 {
			return dir, true
		}
	}
	dir = Folder(path)
	return dir, len(dir.Files()) > 0 || dir.hasOnlyRows()
}

// rowFolders are those in which the monitor writes rows. The first four have been there in every release.
var rowFolders = []string{"timeline", "audit", "incidents", "anomalies", "deliveries", "spans"}

// Others returns the paths of what someone else has put in the folder.
func (dir Folder) Others() (paths []string) {
	entries, _ := os.ReadDir(string(dir)) // as good as empty
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, ".") && name != PacketsFolder && name != ContextFolder && !slices.Contains(rowFolders, name) {
			paths = append(paths, filepath.Join(string(dir), name))
		}
	}
	return paths
}

// hasOnlyRows recognises the folder of a monitor that kept no packets.
func (dir Folder) hasOnlyRows() bool {
	for _, kind := range rowFolders[:4] {
		entries, _ := os.ReadDir(filepath.Join(string(dir), kind)) // as good as empty
		isOwn := func(e os.DirEntry) bool {
			return strings.HasPrefix(e.Name(), kind+"-") || strings.HasPrefix(e.Name(), "date=")
		}
		if !slices.ContainsFunc(entries, isOwn) {
			return false
		}
	}
	return dir.Others() == nil
}
