package operator

import (
	"cmp"
	"time"

	"sidetone/profile/internal/setting"
)

const (
	offNetworkService = "service-configuration-params/off-network"
	privatePPPP       = "default-prose-per-packet-priority/mcptt-"
	priorityLevels    = "num-levels-priority-hierarchy"
)

var serviceLeaves = []leaf{
	{"private-call/max-duration-with-floor-control", "timers.TFP5", xsDuration},
	{"private-call/hang-time", "private.hang_time", xsDuration},
	{"emergency-call/private-cancel-timeout", "timers.TFP8", xsDuration},
	{priorityLevels, "calls.priority_levels", verbatim},
	{privatePPPP + "private-call-signalling", "private.pppp.signalling", verbatim},
	{privatePPPP + "private-call-media", "private.pppp.media", verbatim},
	{privatePPPP + "emergency-private-call-signalling", "private.pppp.emergency_signalling", verbatim},
	{privatePPPP + "emergency-private-call-media", "private.pppp.emergency_media", verbatim},
}

func (c *converter) serviceConfiguration(d *document) {
	parts := d.root.all(offNetworkService)
	if len(parts) == 0 {
		d.remark("no off-network part, so it sets no timer or PPPP")
	}
	if d.root.first(offNetworkService+"/"+priorityLevels) == nil {
		d.remark("no %s, which means 4", priorityLevels)
		c.set(d.root, below(nil, "calls.priority_levels"), "4")
	}
	for _, part := range parts {
		c.take(part, nil, serviceLeaves)
		c.talkLimit(part)
		for _, e := range part.all("emergency-call/group-time-limit") {
			if text, ok := c.value(e, xsDuration); ok {
				c.GroupDefaults = []setting.Setting{{Key: setting.Key{"emergency_call_cancel"}, Text: text, Origin: e.at}}
			}
		}
	}
}

// talkLimit splits the longest burst into T206, up to the warning, and T207, after it.
func (c *converter) talkLimit(part *element) {
	limitAt, warningAt := part.first("transmit-time/time-limit"), part.first("transmit-time/time-warning")
	if limitAt == nil && warningAt == nil {
		return
	}
	limit, warning := c.durationOr(limitAt, 30*time.Second), c.durationOr(warningAt, 3*time.Second)
	limitAt, warningAt = cmp.Or(limitAt, warningAt), cmp.Or(warningAt, limitAt)
	if warning >= limit {
		c.warn(warningAt, "time-warning (%s) is not less than time-limit (%s), so a burst ends at the limit with no warning",
			setting.Duration(warning), setting.Duration(limit))
		warning = 0
	}
	c.set(limitAt, below(nil, "timers.T206"), setting.Duration(limit-warning))
	c.set(warningAt, below(nil, "timers.T207"), setting.Duration(warning))
}

func (c *converter) durationOr(e *element, absent time.Duration) time.Duration {
	if e == nil {
		return absent
	}
	d, err := parseXSDuration(e.text)
	if err != nil {
		c.fault(e, "bad value %s: %v", setting.Excerpt(e.text), err)
	}
	return d
}
