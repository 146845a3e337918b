<?xml version="1.0" encoding="UTF-8"?>
<group xmlns="urn:oma:xml:poc:list-service" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:rl="urn:ietf:params:xml:ns:resource-lists">
  <list-service uri="sip:brigade@example.org">
    <display-name>Fire</display-name>
    <list>
      <entry uri="tel:+15550100"><gi:user-priority>7</gi:user-priority></entry>
      <entry uri="sip:e2@example.org">
        <rl:display-name>Engine 2</rl:display-name>
        <gi:user-priority>2</gi:user-priority>
      </entry>
    </list>
    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions><is-list-member/></cp:conditions>
        <cp:actions>
          <gi:allow-MCPTT-emergency-call>true</gi:allow-MCPTT-emergency-call>
          <gi:allow-MCPTT-emergency-alert>false</gi:allow-MCPTT-emergency-alert>
        </cp:actions>
      </cp:rule>
    </cp:ruleset>
    <gi:preferred-voice-encodings><gi:encoding name="AMR-WB"/></gi:preferred-voice-encodings>
    <gi:protect-media>true</gi:protect-media>
    <gi:off-network-IP-multicast-address>239.1.2.3</gi:off-network-IP-multicast-address>
    <gi:off-network-PDN-type>IPv4</gi:off-network-PDN-type>
    <gi:off-network-in-progress-emergency-state-cancellation-timeout>PT113S</gi:off-network-in-progress-emergency-state-cancellation-timeout>
    <gi:off-network-in-progress-imminent-peril-state-cancellation-timeout>PT114S</gi:off-network-in-progress-imminent-peril-state-cancellation-timeout>
    <gi:off-network-hang-timer>PT1M30S</gi:off-network-hang-timer>
    <gi:on-network-hang-timer>PT9S</gi:on-network-hang-timer>
    <gi:off-network-maximum-duration>PT1H</gi:off-network-maximum-duration>
    <gi:off-network-queue-usage>true</gi:off-network-queue-usage>
    <gi:off-network-ProSe-signalling-PPPP>07</gi:off-network-ProSe-signalling-PPPP>
    <gi:off-network-ProSe-media-PPPP>08</gi:off-network-ProSe-media-PPPP>
    <gi:off-network-ProSe-imminent-peril-call-signalling-PPPP>05</gi:off-network-ProSe-imminent-peril-call-signalling-PPPP>
    <gi:off-network-ProSe-imminent-peril-call-media-PPPP>06</gi:off-network-ProSe-imminent-peril-call-media-PPPP>
    <gi:off-network-ProSe-emergency-call-signalling-PPPP>2</gi:off-network-ProSe-emergency-call-signalling-PPPP>
    <gi:off-network-ProSe-emergency-call-media-PPPP>03</gi:off-network-ProSe-emergency-call-media-PPPP>
  </list-service>
</group>
