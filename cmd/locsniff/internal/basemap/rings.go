package basemap

import (
	"slices"

	"github.com/paulmach/osm"
)

func isClosed(run []osm.NodeID) bool { return len(run) > 1 && run[0] == run[len(run)-1] }

// joinEnds joins the ways of a multipolygon into rings. They come in any order and direction.
func joinEnds(pieces [][]osm.NodeID) (runs [][]osm.NodeID) {
	pieces = slices.DeleteFunc(pieces, func(piece []osm.NodeID) bool { return len(piece) < 2 })
	byEnd := map[osm.NodeID][]int{}
	for i, piece := range pieces {
		for _, end := range []osm.NodeID{piece[0], piece[len(piece)-1]} {
			byEnd[end] = append(byEnd[end], i)
		}
	}
	used := make([]bool, len(pieces))
	for first := range pieces {
		if used[first] {
			continue
		}
		used[first] = true
		run := slices.Clone(pieces[first])
		for !isClosed(run) {
			end := run[len(run)-1]
			at := slices.IndexFunc(byEnd[end], func(i int) bool { return !used[i] })
			if at < 0 {
				break
			}
			next := byEnd[end][at]
			used[next] = true
			piece := slices.Clone(pieces[next])
			if piece[0] != end {
				slices.Reverse(piece)
			}
			run = append(run, piece[1:]...)
		}
		runs = append(runs, run)
	}
	return runs
}
