// Package live captures from network interfaces on Linux, through an AF_PACKET ring. It sends nothing.
package live
