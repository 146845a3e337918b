package session

import (
	"net/netip"

	"sidetone/call/internal/machine"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/profile"
)

// payloadType is the one that we offer. Others' are taken from their SDP.
const payloadType = 96

// OwnFormat is the speech format of the calls that we start.
func OwnFormat(team *profile.Team) media.Format {
	return media.Format{PayloadType: payloadType, Packing: team.Audio.Packing}
}

// GroupMedia returns the media of a call that we start on a group, at its ports plus offset.
func GroupMedia(team *profile.Team, g *profile.Group, offset uint16) media.Description {
	return media.Description{
		Speech: netip.AddrPortFrom(g.Address, g.SpeechPort+offset),
		Floor:  netip.AddrPortFrom(g.Address, g.FloorPort+offset),
		Format: OwnFormat(team),
	}
}

// Describe writes an SDP body in our name.
func (s *Session) Describe(d media.Description, floorPriority uint8) string {
	return d.Marshal(media.Writer{
		Address: s.OwnAddress(d.Speech.Addr()), FramesPerPacket: s.Team.Audio.FramesPerPacket,
		Queueing: s.config.Queueing, FloorPriority: floorPriority,
	})
}

// JoinGroup opens the media of a group or broadcast call and starts floor
// control. If the SDP is of no use the call goes on without: its user should
// still learn of an emergency.
func (s *Session) JoinGroup(g *profile.Group, sdp string, originator bool) {
	d, _, err := media.ParseDescription(sdp)
	if err == nil {
		err = Usable(d, netip.Addr{})
	}
	if err != nil {
		s.letGo()
		s.Tell(trace.Warning, "no speech in this call: %v", err)
		return
	}
	cipher := groupCipher(s.Env, g)
	if cipher == nil && g.Protected {
		s.Tell(trace.Warning, "%s should be protected, but there is no key for it: this call is in clear", g.Name)
	}
	s.Open(d, cipher)
	s.StartFloor(originator)
}

func groupCipher(env *machine.Env, g *profile.Group) *media.Cipher {
	if env.Keys == nil {
		return nil
	}
	members := make([]string, len(env.Team.Users))
	for i, u := range env.Team.Users {
		members[i] = u.ID
	}
	cipher, _ := env.Keys.Group(g.ID, members)
	return cipher
}
