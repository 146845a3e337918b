package operator

import (
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"sidetone/profile/internal/setting"
)

const (
	multicastAddress = "off-network-IP-multicast-address"
	groupPPPP        = "off-network-ProSe-"
)

var groupLeaves = []leaf{
	{multicastAddress, "address", verbatim},
	{"off-network-in-progress-emergency-state-cancellation-timeout", "emergency_call_cancel", xsDuration},
	{"off-network-in-progress-imminent-peril-state-cancellation-timeout", "imminent_peril_call_cancel", xsDuration},
	{"off-network-hang-timer", "hang_time", xsDuration},
	{"off-network-maximum-duration", "max_duration", xsDuration},
	{"off-network-queue-usage", "queueing", boolean},
	{groupPPPP + "signalling-PPPP", "pppp.signalling", hexOctet},
	{groupPPPP + "media-PPPP", "pppp.media", hexOctet},
	{groupPPPP + "imminent-peril-call-signalling-PPPP", "pppp.imminent_peril_signalling", hexOctet},
	{groupPPPP + "imminent-peril-call-media-PPPP", "pppp.imminent_peril_media", hexOctet},
	{groupPPPP + "emergency-call-signalling-PPPP", "pppp.emergency_signalling", hexOctet},
	{groupPPPP + "emergency-call-media-PPPP", "pppp.emergency_media", hexOctet},
}

var groupAuthorisations = []authorisation{
	{"allow-MCPTT-emergency-call", "emergency"},
	{"allow-imminent-peril-call", "imminent_peril"},
	{"allow-MCPTT-emergency-alert", "alert"},
}

func (c *converter) groupConfiguration(d *document) {
	services := d.root.all("list-service")
	if len(services) == 0 {
		c.fault(d.root, "there is no list-service, so this describes no group")
	}
	for _, service := range services {
		id := service.attribute("uri")
		if id == "" {
			c.fault(service, "there is no uri attribute, which is the group's ID")
			continue
		}
		d.remark("group %s", setting.Excerpt(id))
		group := c.group(service, id, service.textAt("display-name"))
		c.take(service, group, groupLeaves)
		c.protection(service, group)
		c.checkTransport(service)
		c.groupRules(service, group, c.members(service, group))
	}
}

// members adds a group's members to the team and returns their IDs.
func (c *converter) members(service *element, group setting.Key) map[string]bool {
	ids := map[string]bool{}
	for _, member := range service.all("list/entry") {
		id := member.attribute("uri")
		ids[id] = true
		user := c.user(member, id, member.textAt("display-name"))
		for _, e := range member.all("user-priority") {
			c.set(e, append(below(group, "user_priority"), user[1]), e.text)
		}
	}
	return ids
}

// protection takes either demand as one for both, since one key protects speech and floor control.
func (c *converter) protection(service *element, group setting.Key) {
	demands := slices.Concat(service.all("protect-media"), service.all("protect-floor-control-signalling"))
	if len(demands) == 0 {
		return
	}
	media, floor := c.isTrue(service, "protect-media"), c.isTrue(service, "protect-floor-control-signalling")
	c.set(demands[0], below(group, "protected"), strconv.FormatBool(media || floor))
	if media || floor {
		c.warn(demands[0], "%s must be protected, which needs its key in --keys", group[1])
	}
}

// checkTransport warns where the group asks for what sidetone will not send.
func (c *converter) checkTransport(service *element) {
	encodings := service.all("preferred-voice-encodings/encoding")
	isOurs := func(e *element) bool { return strings.EqualFold(e.attribute("name"), "AMR-WB") }
	if len(encodings) > 0 && !slices.ContainsFunc(encodings, isOurs) {
		c.warn(encodings[0], "the group prefers %s, but sidetone speaks AMR-WB only", setting.Excerpt(encodings[0].attribute("name")))
	}
	address, err := netip.ParseAddr(service.textAt(multicastAddress))
	version := service.first("off-network-PDN-type")
	if err != nil || version == nil {
		return
	}
	if strings.EqualFold(version.text, "IPv4") && address.Is6() || strings.EqualFold(version.text, "IPv6") && address.Is4() {
		c.warn(version, "the PDN type %s does not fit the multicast address, which decides", version.text)
	}
}

// groupRules applies the rules (RFC 4745) to the users whose profiles were
// given, or else to every member. A team has one switch for all of them, so
// what one may do is allowed.
func (c *converter) groupRules(service *element, group setting.Key, members map[string]bool) {
	ruleset := service.first("ruleset")
	if ruleset == nil {
		c.warn(service, "there is no ruleset, so %s keeps sidetone's own permissions", group[1])
		return
	}
	users := c.owners
	if len(users) == 0 {
		users = slices.Sorted(maps.Keys(members))
	}
	if len(users) == 0 {
		// Nobody is named, so whoever imports the group stands for a member.
		users, members = []string{""}, map[string]bool{"": true}
	}
	for _, a := range groupAuthorisations {
		var granted audience
		at := ruleset
		for _, rule := range service.all("ruleset/rule") {
			if who := conditions(rule); c.isTrue(rule, "actions/"+a.action) {
				granted.join(who)
				at = rule.first("actions/" + a.action)
			}
		}
		refused := slices.DeleteFunc(slices.Clone(users), func(id string) bool { return granted.includes(id, members[id]) })
		allowed := len(refused) < len(users)
		c.set(at, below(group, "allow."+a.key), strconv.FormatBool(allowed))
		switch {
		case allowed && len(refused) > 0:
			c.warn(at, "%s is granted to some users only, not to %s for one, but %s allows it to all; limit those users in their own allow tables",
				a.action, setting.Excerpt(refused[0]), group[1])
		case !allowed && at != ruleset:
			c.warn(at, "%s is granted by a rule that does not apply to %s, so %s forbids it", a.action, setting.Excerpt(users[0]), group[1])
		}
	}
}

// An audience is whom a rule applies to.
type audience struct {
	everyone, members bool
	ids               map[string]bool
}

func conditions(rule *element) audience {
	all := rule.first("conditions")
	if all == nil || len(all.children) == 0 {
		return audience{everyone: true}
	}
	who := audience{members: all.first("is-list-member") != nil, ids: map[string]bool{}}
	for _, one := range all.all("identity/one") {
		who.ids[one.attribute("id")] = true
	}
	return who
}

func (a *audience) join(other audience) {
	a.everyone, a.members = a.everyone || other.everyone, a.members || other.members
	if a.ids == nil {
		a.ids = map[string]bool{}
	}
	maps.Copy(a.ids, other.ids)
}

func (a *audience) includes(id string, isMember bool) bool {
	return a.everyone || a.members && isMember || a.ids[id]
}
