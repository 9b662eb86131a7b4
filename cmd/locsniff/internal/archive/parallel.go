package archive

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
)

// Reading a row takes far longer than adding it up, so several files are read at once, each on a core of its own.
const (
	batchSize = 256
	// batchesAhead bounds how far the reading of one file gets ahead of its turn.
	batchesAhead = 64
	mostCores    = 8
)

// rowKind says how to read one kind of row.
type rowKind[Row any] struct {
	columns []string
	// parse reads a row's fields, which are in the order of the columns.
	parse func(p *parser, row *Row, fields [][]byte) error
}

// reading is one file on its way. Err is valid once batches is closed.
type reading[Row any] struct {
	parser  *parser
	batches chan *[]Row
	err     error
}

// readRows passes the files' rows to use, in order. A row is valid only during the call.
func readRows[Row any](ctx context.Context, files []file, kind rowKind[Row], warn func(error), use func(*Row)) error {
	const mostNamed = 10
	ctx, stop := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	spare := sync.Pool{New: func() any { return new(make([]Row, 0, batchSize)) }}
	parsers := make([]*parser, min(runtime.GOMAXPROCS(0), mostCores))
	for i := range parsers {
		parsers[i] = &parser{map[string]string{}}
	}
	var queue []*reading[Row]
	damaged := 0
	for i, f := range files {
		for len(queue) < min(len(parsers), len(files)-i) {
			next := i + len(queue)
			r := &reading[Row]{parser: parsers[next%len(parsers)], batches: make(chan *[]Row, batchesAhead)}
			workers.Go(func() { r.run(ctx, files[next].path, kind, &spare) })
			queue = append(queue, r)
		}
		for batch := range queue[0].batches {
			for n := range *batch {
				use(&(*batch)[n])
			}
			*batch = (*batch)[:0]
			spare.Put(batch)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if queue[0].err != nil {
			damaged++
		}
		if queue[0].err != nil && damaged <= mostNamed {
			warn(fmt.Errorf("%s: %w", f.path, queue[0].err))
		}
		queue = slices.Delete(queue, 0, 1)
	}
	if damaged > mostNamed {
		warn(fmt.Errorf("%d more files can't be read in full", damaged-mostNamed))
	}
	return nil
}

func (r *reading[Row]) run(ctx context.Context, path string, kind rowKind[Row], spare *sync.Pool) {
	defer close(r.batches)
	batch := spare.Get().(*[]Row)
	send := func() {
		select {
		case r.batches <- batch:
		case <-ctx.Done():
		}
		batch = spare.Get().(*[]Row)
	}
	r.err = readFile(path, kind.columns, func(fields [][]byte) error {
		n := len(*batch)
		err := kind.parse(r.parser, &(*batch)[:n+1][n], fields)
		if err != nil {
			return err
		}
		*batch = (*batch)[:n+1]
		if n+1 == batchSize {
			send()
		}
		return nil
	})
	send()
}
