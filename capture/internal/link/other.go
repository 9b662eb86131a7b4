package link

import (
	"fmt"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// other tells a frame by its content, where the link type has no decoder or is one that each program uses as it likes.
func other(c *packet.Cursor, link input.LinkType, b []byte) (layer.ID, []byte) {
	switch {
	case link == typeUser2 && isPktap(c, b):
		return pktap(c, b)
	case peek.IsGTP(b, c.Cut): // srsRAN's N3 and S1-U captures
		return layer.GTP, b
	case peek.IsExportedPDU(b):
		return layer.Exported, b
	case !peek.IsRadio(b) && c.Guess(b):
	case peek.IsRadio(b) || link == typeUser2 && !c.LinkIsWrapped():
		c.Radio(name(link))
	case c.Unread(c.Payload(&c.Stamp, wire.Flow{}, b)) || !c.LinkIsWrapped(): // a link that carries IP has control frames too
		c.Note(anomaly.UnknownLinkType, name(link), "")
	}
	return layer.End, nil
}

// names are tcpdump.org's, for the link types that people may bring. gopacket lacks most of them.
var names = map[input.LinkType]string{
	6: "IEEE802_5", 7: "ARCNET_BSD", 8: "SLIP", 10: "FDDI", 100: "ATM_RFC1483", 107: "FRELAY", 109: "ENC", 117: "PFLOG",
	123: "SUNATM", 139: "MTP2_WITH_PHDR", 140: "MTP2", 141: "MTP3", 142: "SCCP", 143: "DOCSIS", 169: "GPRS_LLC",
	177: "LINUX_LAPD", 178: "JUNIPER_ETHER", 186: "USB_FREEBSD", 187: "BLUETOOTH_HCI_H4", 189: "USB_LINUX",
	195: "IEEE802_15_4_WITHFCS", 197: "ERF", 201: "BLUETOOTH_HCI_H4_WITH_PHDR", 203: "LAPD", 217: "GSMTAP_UM",
	220: "USB_LINUX_MMAPPED", 226: "IPNET", 227: "CAN_SOCKETCAN", 230: "IEEE802_15_4_NOFCS", 231: "DBUS", 240: "NETANALYZER",
	242: "IPOIB", 243: "MPEG_2_TS", 248: "SCTP", 249: "USBPCAP", 251: "BLUETOOTH_LE_LL", 253: "NETLINK",
	254: "BLUETOOTH_LINUX_MONITOR", 266: "USB_DARWIN", 270: "LORATAP", 271: "VSOCK", 274: "ETHERNET_MPACKET",
	280: "VPP_DISPATCH", 288: "USB_2_0", 290: "ETW",
}

func name(link input.LinkType) string {
	if typeUser0 <= link && link <= typeUser15 {
		return fmt.Sprintf("link type %d, USER%d", link, link-typeUser0)
	}
	if known, ok := names[link]; ok {
		return fmt.Sprintf("link type %d, %s", link, known)
	}
	return fmt.Sprint("link type ", link)
}
