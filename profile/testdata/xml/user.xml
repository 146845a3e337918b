<?xml version="1.0" encoding="UTF-8"?>
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy">
  <Status>true</Status>
  <Common index="0">
    <MCPTTUserID>
      <uri-entry>tel:+15550100</uri-entry>
      <display-name>Engine 1</display-name>
    </MCPTTUserID>
    <MissionCriticalOrganization>Öland Rescue</MissionCriticalOrganization>
    <PrivateCall>
      <PrivateCallList>
        <PrivateCallURI><uri-entry>sip:dispatch@example.org</uri-entry></PrivateCallURI>
      </PrivateCallList>
    </PrivateCall>
    <MCPTT-group-call>
      <EmergencyCall>
        <MCPTTGroupInitiation>
          <entry entry-info="DedicatedGroup"><uri-entry>sip:brigade@example.org</uri-entry></entry>
        </MCPTTGroupInitiation>
      </EmergencyCall>
      <ImminentPerilCall>
        <MCPTTGroupInitiation>
          <entry entry-info="UsePreConfigured"><uri-entry>sip:medic@example.org</uri-entry></entry>
        </MCPTTGroupInitiation>
      </ImminentPerilCall>
      <EmergencyAlert>
        <entry entry-info="DedicatedGroup"><uri-entry>sip:medic@example.org</uri-entry></entry>
      </EmergencyAlert>
    </MCPTT-group-call>
  </Common>
  <OffNetwork index="0">
    <MCPTTGroupInfo>
      <entry><uri-entry>sip:brigade@example.org</uri-entry></entry>
      <entry><uri-entry>sip:medic@example.org</uri-entry></entry>
    </MCPTTGroupInfo>
  </OffNetwork>
  <cp:ruleset>
    <cp:rule id="r">
      <cp:actions>
        <allow-offnetwork>true</allow-offnetwork>
        <allow-private-call>1</allow-private-call>
        <allow-manual-commencement>true</allow-manual-commencement>
        <allow-automatic-commencement>0</allow-automatic-commencement>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
