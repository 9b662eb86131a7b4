package tcp

import (
	"testing"
	"unsafe"
)

func TestTheCostCoversAConnection(t *testing.T) {
	const mapSlot = 80 // a hash and a pointer in a partly empty table, and what the allocator rounds up
	if size := unsafe.Sizeof(connection{}); size+mapSlot > connectionCost {
		t.Errorf("a connection has %d bytes", size)
	}
}
