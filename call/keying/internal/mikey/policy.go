package mikey

import (
	"fmt"
	"math"
)

// SRTP policy parameters (RFC 3830 section 6.10.1, RFC 4771, RFC 7714).
const (
	protocolSRTP = 0

	parameterAuthentication = 2
	parameterROCInterval    = 13

	authenticationNone  = 0
	authenticationRCCm3 = 4
)

// fixedParameters are those that AEAD_AES_128_GCM leaves no choice about (TS 33.180 annex E).
var fixedParameters = map[uint32]struct {
	name  string
	value uint32
}{
	0:  {"cipher", 6},
	1:  {"key length", 16},
	4:  {"salt length", 12},
	5:  {"SRTP PRF", 0},
	6:  {"key derivation rate", 0},
	7:  {"SRTP encryption", 1},
	8:  {"SRTCP encryption", 1},
	20: {"AEAD tag length", 16},
}

// policy reads a security policy payload, and refuses one that we cannot follow.
func (p *parser) policy() {
	p.number("policy number", 1)
	p.expect("policy protocol", protocolSRTP)
	length := int(p.number("policy length", 2))
	end := p.offset + length

	carriesROC, interval := false, uint32(1)
	for p.err == nil && p.offset < end {
		kind := p.number("parameter type", 1)
		fixed, isFixed := fixedParameters[kind]
		switch {
		case isFixed:
			value := p.parameter(fixed.name)
			p.require(value == fixed.value, "the policy asks for %s %d; only %d is supported", fixed.name, value, fixed.value)
		case kind == parameterAuthentication:
			value := p.parameter("authentication")
			carriesROC = value == authenticationRCCm3
			p.require(carriesROC || value == authenticationNone, "the policy asks for authentication %d, which does not go with AES-GCM", value)
		case kind == parameterROCInterval:
			interval = p.parameter("ROC interval")
			p.require(interval >= 1 && interval <= math.MaxUint16, "the policy asks for ROC interval %d", interval)
		default:
			p.counted(fmt.Sprintf("parameter %d", kind), 1)
		}
	}
	if p.offset > end {
		p.fail("a parameter runs past the end of the policy at offset %d", end)
	}
	if carriesROC {
		p.message.ROCInterval = uint16(interval)
	}
}

func (p *parser) parameter(name string) uint32 {
	value := p.counted(name, 1)
	p.require(len(value) >= 1 && len(value) <= 4, "the policy's %s has %d octets", name, len(value))
	n := bigEndian(value)
	p.show(fmt.Sprint(n))
	return n
}
