package layer

// EtherType is the type field of Ethernet, which many tunnels use too.
type EtherType uint16

// The EtherTypes that a decoder names.
const (
	MaxEthernetLength EtherType = 1500 // up to here the field is an IEEE 802.3 length
	EtherIPv4         EtherType = 0x0800
	EtherIPv6         EtherType = 0x86dd
)

// Layer returns what an EtherType announces.
func (t EtherType) Layer() ID {
	switch t {
	case EtherIPv4, EtherIPv6:
		return IP
	case 0x8100, 0x88a8, 0x9100, 0x9200: // IEEE 802.1Q, 802.1ad, and two older forms of that
		return VLAN
	case 0x00f9: // Linux's ETH_P_MAP
		return QMAP
	case 0x22eb:
		return ERSPAN3
	case 0x6558:
		return Bridged
	case 0x880b:
		return PPP
	case 0x883e:
		return WCCP
	case 0x8847, 0x8848:
		return MPLS
	case 0x8864:
		return PPPoE
	case 0x88be:
		return ERSPAN
	case 0x88cc: // LLDP, in which a desk phone may well name SIP
		return End
	case 0x88e7:
		return PBB
	case 0x8909:
		return CiscoMetaData
	case 0x8926:
		return VNTag
	case 0x894f:
		return NSH
	}
	return Unknown
}

// Protocol is an IP protocol number.
type Protocol uint8

// The protocols that a decoder names.
const (
	ProtocolICMP     Protocol = 1
	ProtocolTCP      Protocol = 6
	ProtocolUDP      Protocol = 17
	ProtocolFragment Protocol = 44
	ProtocolICMPv6   Protocol = 58
	ProtocolNone     Protocol = 59
	ProtocolSCTP     Protocol = 132
)

var protocols = [256]ID{
	0: IPv6Options, ProtocolICMP: ICMP, 4: IPInIP, ProtocolTCP: TCP, ProtocolUDP: UDP, 41: IPInIP, 43: IPv6Options,
	ProtocolFragment: IPv6Fragment, 47: GRE, 50: ESP, 51: AH, ProtocolICMPv6: ICMP, 60: IPv6Options, 97: EtherIP,
	ProtocolSCTP: SCTP, 136: UDPLite, 137: MPLSInIP, 143: Bridged,
}

// Layer returns what a protocol number announces.
func (p Protocol) Layer() ID { return protocols[p] }
