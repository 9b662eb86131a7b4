package tcp

import (
	"testing"
	"unsafe"
)

func TestTheCostCoversAConnection(t *testing.T) {
	const mapSlot = 80 // a key and a pointer, in a table that is partly empty
	if size := unsafe.Sizeof(connection{}); size+mapSlot > connectionCost {
		t.Errorf("a connection has %d bytes", size)
	}
}
