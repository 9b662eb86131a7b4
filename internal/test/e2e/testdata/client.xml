<?xml version="1.0" encoding="UTF-8"?>
<!-- SIPp: sends one MESSAGE for each line of the injection file, which has from;to;type;body. -->
<scenario name="client">
  <send retrans="500"><![CDATA[
    MESSAGE [field1] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <[field0]>;tag=[pid]-[call_number]
    To: <[field1]>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    Content-Type: [field2]
    Content-Length: [len]

    [field3]
  ]]></send>
  <recv response="200"/>
</scenario>
