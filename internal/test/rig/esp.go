package rig

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/secrets"
)

// ESPVector is a security association. TestTsharkReadsTheSameESP vouches for the packets that it makes.
type ESPVector struct {
	SPI                  uint32
	Encryption, auth     string
	keyLen, ICVLen       int
	tunnelMode, underUDP bool
}

// ESPVectors has each cipher and mode.
var ESPVectors = []ESPVector{
	{SPI: 0x101, Encryption: "NULL", auth: "ANY 96 bit authentication [no checking]", ICVLen: 12},
	{SPI: 0x102, Encryption: "NULL", auth: "ANY 128 bit authentication [no checking]", ICVLen: 16, tunnelMode: true, underUDP: true},
	{SPI: 0x103, Encryption: "AES-CBC [RFC3602]", auth: "ANY 96 bit authentication [no checking]", keyLen: 16, ICVLen: 12, underUDP: true},
	{SPI: 0x104, Encryption: "AES-CBC [RFC3602]", auth: "ANY 256 bit authentication [no checking]", keyLen: 32, ICVLen: 32, tunnelMode: true},
	{SPI: 0x105, Encryption: "TripleDES-CBC [RFC2451]", auth: "ANY 96 bit authentication [no checking]", keyLen: 24, ICVLen: 12},
	{SPI: 0x106, Encryption: "AES-GCM with 16 octet ICV [RFC4106]", auth: "NULL", keyLen: 36, ICVLen: 16},
	{SPI: 0x107, Encryption: "AES-GCM with 8 octet ICV [RFC4106]", auth: "NULL", keyLen: 20, ICVLen: 8, tunnelMode: true},
	{SPI: 0x108, Encryption: "AES-CTR [RFC3686]", auth: "ANY 96 bit authentication [no checking]", keyLen: 20, ICVLen: 12},
}

func (v ESPVector) key() []byte { return []byte("the key of every ESP test, long enough")[:v.keyLen] }

// Sent is the message in Packet.
func (v ESPVector) Sent() []byte { return Message(int(v.SPI), 101) }

// Line is the association as a line of esp_sa.
func (v ESPVector) Line() string {
	return fmt.Sprintf(`"IPv4","*","*","0x%08x","%s","%#x","%s",""`, v.SPI, v.Encryption, v.key(), v.auth)
}

// Packet is an IP packet that holds Sent.
func (v ESPVector) Packet() []byte { return v.Wrap(UDPPacket(Handset, Server, v.Sent())) }

// Wrap protects a UDP packet from Handset to Server.
func (v ESPVector) Wrap(ip []byte) []byte {
	src, dst, plain, next := ENB, Gateway, ip, layers.IPProtocolIPv4
	if !v.tunnelMode {
		src, dst, plain, next = Handset, Server, plain[20:], layers.IPProtocolUDP
	}
	padding := byte(-(len(plain) + 2) & 15)
	for i := range padding {
		plain = append(plain, i+1)
	}
	header := binary.BigEndian.AppendUint64(nil, uint64(v.SPI)<<32|1)
	esp := Join(header, v.Seal(header, append(plain, padding, byte(next))))
	if v.underUDP {
		return Serialize(esp, IPHeader(src, dst, layers.IPProtocolUDP), &layers.UDP{SrcPort: 4500, DstPort: 4500})
	}
	return Serialize(esp, IPHeader(src, dst, layers.IPProtocolESP))
}

// Seal returns the IV, the encrypted bytes and an ICV.
func (v ESPVector) Seal(header, b []byte) []byte {
	key, iv, icv := v.key(), []byte("initial vector.."), bytes.Repeat([]byte{0xa5}, v.ICVLen)
	var block cipher.Block
	switch v.Encryption[:min(7, len(v.Encryption))] {
	case "NULL":
		return Join(b, icv)
	case "AES-CBC":
		block, _ = aes.NewCipher(key)
	case "TripleD":
		block, _ = des.NewTripleDESCipher(key)
	case "AES-CTR":
		block, _ = aes.NewCipher(key[:len(key)-4])
		cipher.NewCTR(block, Join(key[len(key)-4:], iv[:8], []byte{0, 0, 0, 1})).XORKeyStream(b, b)
		return Join(iv[:8], b, icv)
	default:
		block, _ = aes.NewCipher(key[:len(key)-4])
		gcm, _ := cipher.NewGCM(block)
		return Join(iv[:8], gcm.Seal(nil, Join(key[len(key)-4:], iv[:8]), b, header)[:len(b)+v.ICVLen])
	}
	cipher.NewCBCEncrypter(block, iv[:block.BlockSize()]).CryptBlocks(b, b)
	return Join(iv[:block.BlockSize()], b, icv)
}

// ESPKeys leaves out null encryption, which needs no line.
func ESPKeys(t testing.TB) *secrets.Set {
	var set secrets.Set
	for _, v := range ESPVectors[2:] {
		_, err := set.AddESPSA([]byte(v.Line()))
		Must(t, err)
	}
	return &set
}
