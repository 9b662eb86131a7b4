// Package layer names the headers that a packet may have, and the numbers by which one header announces the next.
package layer

// ID is a kind of header.
type ID uint8

// The layers. Some differ only in how they are read, and share a name.
const (
	Unknown ID = iota
	End        // nothing further is to be decoded

	Ethernet
	Bridged // Ethernet inside a tunnel
	VLAN
	VNTag
	CiscoMetaData
	LLC
	MPLS
	PPPoE
	PPP
	HDLC
	SLL
	Null
	Raw
	NFLOG
	Pktap
	Radiotap
	Prism
	PPI
	WLAN
	QMAP
	Exported
	Wrapper // octets of unknown meaning before an IP packet

	IP // either version
	IPv4
	IPv4Fragment
	IPv6
	IPv6Options
	IPv6Fragment
	ICMP // either version
	AH
	ESP
	ESPInUDP

	IPInIP
	MPLSInIP
	GRE
	ERSPAN
	ERSPAN3
	WCCP
	EtherIP
	PBB
	NSH
	VXLAN
	VXLANGPE
	Geneve
	GTP
	GTPv0
	PDCP
	L2TP
	TZSP
	Teredo
	HEP

	UDP
	UDPLite
	TURN
	Proxy
	TCP
	SCTP
	TLS
	WebSocket
)

// names are Wireshark's, where it has one.
var names = [...]string{
	Ethernet: "eth", VLAN: "vlan", VNTag: "vntag", CiscoMetaData: "cmd", LLC: "llc", MPLS: "mpls", PPPoE: "pppoes", PPP: "ppp",
	HDLC: "chdlc", SLL: "sll", Null: "null", Raw: "raw", NFLOG: "nflog", Pktap: "pktap",
	Radiotap: "radiotap", Prism: "prism", PPI: "ppi", WLAN: "wlan", QMAP: "qmap", Exported: "exported_pdu", Wrapper: "wrapper",
	IP: "ip", IPv4: "ip", IPv6: "ipv6", IPv6Options: "ipv6", IPv6Fragment: "ipv6", ICMP: "icmp", AH: "ah", ESP: "esp", ESPInUDP: "udpencap",
	GRE: "gre", ERSPAN: "erspan", ERSPAN3: "erspan", WCCP: "wccp", EtherIP: "etherip", PBB: "ieee8021ah", NSH: "nsh",
	VXLAN: "vxlan", VXLANGPE: "vxlan", Geneve: "geneve", GTP: "gtp", GTPv0: "gtp", PDCP: "pdcp", L2TP: "l2tp", TZSP: "tzsp",
	Teredo: "teredo", HEP: "hep",
	UDP: "udp", UDPLite: "udplite", TURN: "turnchannel", Proxy: "proxy", TCP: "tcp", SCTP: "sctp", TLS: "tls", WebSocket: "websocket",
}

func (l ID) String() string { return names[l] }
