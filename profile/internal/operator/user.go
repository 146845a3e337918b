package operator

import (
	"strconv"
	"strings"

	"sidetone/profile/internal/setting"
)

// An authorisation is an action of a ruleset, and the key under "allow" that it feeds.
type authorisation struct{ action, key string }

var userAuthorisations = []authorisation{
	{"allow-emergency-group-call", "group_emergency"},
	{"allow-off-network-group-call-change-to-emergency", "upgrade_to_emergency"},
	{"allow-cancel-group-emergency", "cancel_group_emergency"},
	{"allow-imminent-peril-call", "imminent_peril"},
	{"allow-imminent-peril-change", "upgrade_to_imminent_peril"},
	{"allow-cancel-imminent-peril", "cancel_imminent_peril"},
	{"allow-private-call", "private_call"},
	{"allow-automatic-commencement", "automatic_commencement"},
	{"allow-manual-commencement", "manual_commencement"},
	{"allow-emergency-private-call", "private_emergency"},
	{"allow-cancel-private-emergency-call", "cancel_private_emergency"},
	{"allow-failure-restriction", "fail_restrict"},
	{"allow-activate-emergency-alert", "alert"},
	{"allow-cancel-emergency-alert", "cancel_alert"},
}

var dedicatedGroups = []struct{ path, key string }{
	{"Common/MCPTT-group-call/EmergencyCall/MCPTTGroupInitiation/entry", "emergency_group"},
	{"Common/MCPTT-group-call/ImminentPerilCall/MCPTTGroupInitiation/entry", "imminent_peril_group"},
	{"Common/MCPTT-group-call/EmergencyAlert/entry", "alert_group"},
}

const (
	ownEntry    = "Common/MCPTTUserID"
	preselected = "Pre-selected-indication"
)

// entry reads the ID and the display name of a user or a group.
func entry(e *element) (id, displayName string) {
	return e.textAt("uri-entry"), e.textAt("display-name")
}

// findOwner runs before any document is converted: a group's rules depend on
// who we are, and a profile has the first say on its user's name.
func (c *converter) findOwner(d *document) {
	own := d.root.first(ownEntry)
	if own == nil || own.textAt("uri-entry") == "" {
		c.fault(d.root, "there is no %s/uri-entry, so this is nobody's profile", ownEntry)
		return
	}
	id, displayName := entry(own)
	c.user(own, id, displayName)
	if _, seen := c.preselected[id]; !seen {
		c.owners = append(c.owners, id)
	}
	c.preselected[id] = c.preselected[id] || d.root.first(preselected) != nil
}

// userProfile reports whether the profile was used.
func (c *converter) userProfile(d *document) bool {
	own := d.root.first(ownEntry)
	if own == nil {
		return false
	}
	id, displayName := entry(own)
	if displayName == "" {
		d.remark("user %s", setting.Excerpt(id))
	} else {
		d.remark("user %s, %s", setting.Excerpt(id), setting.Excerpt(displayName))
	}
	if c.preselected[id] && d.root.first(preselected) == nil {
		d.remark("left out, since another profile of this user is pre-selected")
		return false
	}
	user := c.user(own, id, displayName)
	if status := d.root.first("Status"); status != nil && !c.isTrue(d.root, "Status") {
		c.warn(status, "the operator has disabled this profile; sidetone does not enforce that")
	}
	c.take(d.root, user, []leaf{{"Common/MissionCriticalOrganization", "organization", prose}})
	for _, contact := range d.root.all("Common/PrivateCall/PrivateCallList/PrivateCallURI") {
		id, displayName := entry(contact)
		c.user(contact, id, displayName)
	}
	groups := d.root.all("OffNetwork/MCPTTGroupInfo/entry")
	if len(groups) == 0 {
		d.remark("no off-network group")
	}
	for _, group := range groups {
		id, displayName := entry(group)
		c.group(group, id, displayName)
	}
	c.dedicatedGroups(d.root, user)
	c.userRules(d.root, user)
	return true
}

func (c *converter) dedicatedGroups(root *element, user setting.Key) {
	for _, target := range dedicatedGroups {
		for _, e := range root.all(target.path) {
			id, displayName := entry(e)
			switch usage := e.attribute("entry-info"); strings.ToLower(usage) {
			case "dedicatedgroup", "usepreconfigured", "":
				c.set(e, below(user, target.key), c.group(e, id, displayName)[1])
			case "usecurrentlyselectedgroup", "locallydetermined":
				// The entry is for when no group is selected, and one always is.
				c.set(e, below(user, target.key), "")
			default:
				c.fault(e, "entry-info %s is not DedicatedGroup, UsePreConfigured, UseCurrentlySelectedGroup or LocallyDetermined", setting.Excerpt(usage))
			}
		}
	}
}

// userRules takes an action that a ruleset leaves out as forbidden.
func (c *converter) userRules(root *element, user setting.Key) {
	ruleset := root.first("ruleset")
	if ruleset == nil {
		c.warn(root, "there is no ruleset, so %s keeps sidetone's own permissions", user[1])
		return
	}
	const actions = "ruleset/rule/actions/"
	for _, a := range userAuthorisations {
		at := root.first(actions + a.action)
		if at == nil {
			at = ruleset
		}
		c.set(at, below(user, "allow."+a.key), strconv.FormatBool(c.isTrue(root, actions+a.action)))
	}
	if !c.isTrue(root, actions+"allow-offnetwork") {
		c.warn(ruleset, "allow-offnetwork is not true, so the operator does not let %s work off-network; sidetone does not enforce that", user[1])
	}
}
