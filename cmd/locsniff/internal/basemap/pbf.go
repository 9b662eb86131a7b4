package basemap

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/paulmach/osm/osmpbf"
)

// isPBF looks for the type of the first block, which follows a length and a protobuf field header.
func isPBF(head []byte) bool { return len(head) > 6 && bytes.HasPrefix(head[6:], []byte("OSMHeader")) }

// checkPBF refuses the forms of PBF that the library can't read. At nodes that are
// not dense it panics in a goroutine of its own, so it is shown only the first block.
func checkPBF(head []byte) error {
	const remedy = `"osmium cat IN.pbf -o OUT.osm.pbf" writes the usual form`
	scanner := osmpbf.New(context.Background(), bytes.NewReader(firstBlock(head)), 1)
	defer scanner.Close()
	header, err := scanner.Header()
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("its PBF header is cut short or damaged")
	case err != nil:
		return fmt.Errorf("its PBF header can't be read (%w); %s", err, remedy)
	case !slices.Contains(header.RequiredFeatures, "DenseNodes"):
		return errors.New("it is PBF without dense nodes; " + remedy)
	}
	return nil
}

// firstBlock returns the length, BlobHeader and Blob that start a file, or nil if they aren't whole.
func firstBlock(head []byte) []byte {
	const lengthSize, datasizeTag = 4, 3 << 3
	blobStart := lengthSize + uint64(binary.BigEndian.Uint32(head))
	fields := bytes.NewBuffer(head[lengthSize:])
	for {
		tag, _ := fields.ReadByte() // at the end, the next reading fails too
		size, err := binary.ReadUvarint(fields)
		switch whole := uint64(len(head)); {
		case err != nil || size > whole || tag == datasizeTag && blobStart+size > whole:
			return nil
		case tag == datasizeTag:
			return head[:blobStart+size]
		}
		fields.Next(int(size)) // the other fields are strings
	}
}
