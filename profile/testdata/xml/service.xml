<?xml version="1.0" encoding="UTF-8"?>
<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">
  <service-configuration-params domain="example.org">
    <off-network>
      <emergency-call>
        <private-cancel-timeout>PT3M8S</private-cancel-timeout>
        <group-time-limit>PT2M</group-time-limit>
      </emergency-call>
      <private-call>
        <hang-time>PT45S</hang-time>
        <max-duration-with-floor-control>PT305S</max-duration-with-floor-control>
      </private-call>
      <num-levels-priority-hierarchy>16</num-levels-priority-hierarchy>
      <transmit-time>
        <time-limit>PT1M</time-limit>
        <time-warning>PT4.5S</time-warning>
      </transmit-time>
      <default-prose-per-packet-priority>
        <mcptt-private-call-signalling>7</mcptt-private-call-signalling>
        <mcptt-private-call-media>8</mcptt-private-call-media>
        <mcptt-emergency-private-call-signalling>3</mcptt-emergency-private-call-signalling>
        <mcptt-emergency-private-call-media>4</mcptt-emergency-private-call-media>
      </default-prose-per-packet-priority>
      <default-pqi>
        <mcptt-private-call-media>58</mcptt-private-call-media>
      </default-pqi>
    </off-network>
    <on-network>
      <private-call><hang-time>PT9S</hang-time></private-call>
    </on-network>
  </service-configuration-params>
</service-configuration-info>
