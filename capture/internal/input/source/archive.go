package source

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
)

// Members lists an archive as a folder is listed. With an error, it returns the members that came before it.
func Members(archive File, kind filekind.Kind, compressed bool, scratch *Scratch) ([]File, error) {
	if archive.depth == MaxNesting {
		return nil, LimitError(fmt.Sprintf("archives are nested deeper than the limit of %d", MaxNesting))
	}
	if archive.Quota == nil {
		archive.Quota = newQuota(archive.Size)
	}
	if compressed {
		archive.Random = nil
	}
	l := &listing{archive: archive, scratch: scratch}
	list := l.listTar
	if kind == filekind.Zip {
		list = l.listZip
	}
	err := list()
	return l.members, err
}

// KeepPiped turns an archive that is arriving on a pipe into a file.
func KeepPiped(name string, content io.Reader, scratch *Scratch) (File, error) {
	limit := Allowance{maxPiped, maxPiped}
	kept, err := scratch.Keep(limit.Charge(content))
	f := ofSection(kept)
	f.Path = name
	if err != nil {
		return f, hint.With(err, "pass the archive as a file, and not through a pipe")
	}
	return f, nil
}

// listing gathers the members of one archive.
type listing struct {
	archive File
	scratch *Scratch
	members []File
}

// add takes a member unless it is hidden, as are the "._" files that macOS adds.
func (l *listing) add(name string, member File) error {
	l.archive.Quota.members--
	if l.archive.Quota.members < 0 {
		return LimitError(fmt.Sprintf("the archive has more than the limit of %d files", MaxMembers))
	}
	name = path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))
	if slices.ContainsFunc(strings.Split(name, "/"), isHidden) {
		return nil
	}
	member.Path, member.FoundIn = l.archive.Path+name, l.archive.Path
	member.Quota, member.depth = l.archive.Quota, l.archive.depth+1
	l.members = append(l.members, member)
	return nil
}

func isHidden(name string) bool { return strings.HasPrefix(name, ".") }
