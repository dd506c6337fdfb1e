# Generated from proto/ by `npm run generate` in tests/contract. Do not edit.

asyncapi: 3.0.0
info:
  title: freshroute
  version: v1
  description: |
    Re-plans the routes of vans that carry perishables. docs/integrating.md explains the subjects.

    Each payload is protobuf (package freshroute.v1) or its canonical JSON, and the schemas here describe
    the JSON. Outputs are protobuf unless the service runs with `--output json`, and leave out zeros and
    empty lists. A later version may add fields and enum values, so do not refuse an output for those.
    `--prefix` replaces `freshroute` in subjects and in the names of streams.
  license:
    name: MIT OR Apache-2.0
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:4222
    protocol: nats
channels:
  plan:
    address: freshroute.in.{fleet}.plan
    description: Amends the running plan if it has its id and start time, and else replaces it.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Plan: {$ref: "#/components/messages/Plan"}}
  gps:
    address: freshroute.in.{fleet}.gps.{id}
    description: A fix.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, id: {$ref: "#/components/parameters/id"}}
    messages: {Position: {$ref: "#/components/messages/Position"}}
  owntracks:
    address: freshroute.in.{fleet}.owntracks.{id}
    description: A fix from the OwnTracks app, over MQTT.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, id: {$ref: "#/components/parameters/id"}}
    messages: {OwnTracks: {$ref: "#/components/messages/OwnTracks"}}
  incident:
    address: freshroute.in.{fleet}.incident
    description: The fleet `all` reaches every fleet.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Incident: {$ref: "#/components/messages/Incident"}}
  report:
    address: freshroute.in.{fleet}.report.{id}
    description: From the driver's app.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, id: {$ref: "#/components/parameters/id"}}
    messages: {Report: {$ref: "#/components/messages/Report"}}
  command:
    address: freshroute.in.{fleet}.command
    description: From the dispatcher. It is answered on `result`.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Command: {$ref: "#/components/messages/Command"}}
  route:
    address: freshroute.out.{fleet}.driver.{driver}
    description: Sent when that driver's work changes.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, driver: {$ref: "#/components/parameters/driver"}}
    messages: {RouteUpdate: {$ref: "#/components/messages/RouteUpdate"}}
  eta:
    address: freshroute.out.{fleet}.eta.{order}
    description: For a customer's app.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, order: {$ref: "#/components/parameters/order"}}
    messages: {OrderEta: {$ref: "#/components/messages/OrderEta"}}
  revision:
    address: freshroute.out.{fleet}.revision
    description: With its causes and what moved.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Revision: {$ref: "#/components/messages/Revision"}}
  alert:
    address: freshroute.out.{fleet}.alert
    description: Sent before any revision that it leads to.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Alert: {$ref: "#/components/messages/Alert"}}
  rejected:
    address: freshroute.out.{fleet}.rejected
    description: Under `all` if the input has no possible fleet.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Rejection: {$ref: "#/components/messages/Rejection"}}
  result:
    address: freshroute.out.{fleet}.result
    description: The answer to each command.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {CommandResult: {$ref: "#/components/messages/CommandResult"}}
  proposal:
    address: freshroute.out.{fleet}.proposal
    description: In approval mode.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Proposal: {$ref: "#/components/messages/Proposal"}}
  status:
    address: freshroute.api.status.{fleet}
    description: Answered in the `--output` encoding, or with an empty body for an unknown fleet.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Empty: {$ref: "#/components/messages/Empty"}}
  view:
    address: freshroute.api.view.{fleet}
    description: Answered in the encoding that `Content-Type` names, else as `status` is.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Empty: {$ref: "#/components/messages/Empty"}}
  preview:
    address: freshroute.api.preview.{fleet}
    description: Answered in the request's encoding within 5 s. Up to 50 commands and 256 KiB, in no object.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {PreviewRequest: {$ref: "#/components/messages/PreviewRequest"}}
  solve:
    address: freshroute.api.solve
    description: Answered in the request's encoding. Nothing is remembered.
    messages: {SolveRequest: {$ref: "#/components/messages/SolveRequest"}}
  standingRoute:
    address: $JS.API.DIRECT.GET.FRESHROUTE_ROUTES.freshroute.out.{fleet}.driver.{driver}
    description: The broker answers with the route that stands, or with status 404.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, driver: {$ref: "#/components/parameters/driver"}}
    messages: {Empty: {$ref: "#/components/messages/Empty"}}
  standingEta:
    address: $JS.API.DIRECT.GET.FRESHROUTE_OUT.freshroute.out.{fleet}.eta.{order}
    description: The broker answers with the order's last ETA, or with status 404.
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}, order: {$ref: "#/components/parameters/order"}}
    messages: {Empty: {$ref: "#/components/messages/Empty"}}
  objectChunks:
    address: $O.{bucket}.C.{object}
    description: Large messages. Use an object store client.
    parameters: {bucket: {$ref: "#/components/parameters/bucket"}, object: {$ref: "#/components/parameters/object"}}
    messages: {Opaque: {$ref: "#/components/messages/Opaque"}}
  objectMeta:
    address: $O.{bucket}.M.{object}
    description: Large messages. Use an object store client.
    parameters: {bucket: {$ref: "#/components/parameters/bucket"}, object: {$ref: "#/components/parameters/object"}}
    messages: {Opaque: {$ref: "#/components/messages/Opaque"}}
  commit:
    address: freshroute.commit.{fleet}
    description: "The service's own: a fleet's state."
    parameters: {fleet: {$ref: "#/components/parameters/fleet"}}
    messages: {Opaque: {$ref: "#/components/messages/Opaque"}}
  lease:
    address: freshroute.lease.{instance}
    description: "The service's own: which instances are alive."
    parameters: {instance: {$ref: "#/components/parameters/instance"}}
    messages: {Opaque: {$ref: "#/components/messages/Opaque"}}
  inbox:
    address: null
    description: The request's reply subject. It may not begin with `freshroute.` or `$`.
    messages: {PubAck: {$ref: "#/components/messages/PubAck"}, FleetStatus: {$ref: "#/components/messages/FleetStatus"}, FleetView: {$ref: "#/components/messages/FleetView"}, PreviewResponse: {$ref: "#/components/messages/PreviewResponse"}, SolveResponse: {$ref: "#/components/messages/SolveResponse"}, RouteUpdate: {$ref: "#/components/messages/RouteUpdate"}, OrderEta: {$ref: "#/components/messages/OrderEta"}}
operations:
  plan:
    action: receive
    channel: {$ref: "#/channels/plan"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  gps:
    action: receive
    channel: {$ref: "#/channels/gps"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  owntracks:
    action: receive
    channel: {$ref: "#/channels/owntracks"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  incident:
    action: receive
    channel: {$ref: "#/channels/incident"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  report:
    action: receive
    channel: {$ref: "#/channels/report"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  command:
    action: receive
    channel: {$ref: "#/channels/command"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PubAck"}]}
  route:
    action: send
    channel: {$ref: "#/channels/route"}
  eta:
    action: send
    channel: {$ref: "#/channels/eta"}
  revision:
    action: send
    channel: {$ref: "#/channels/revision"}
  alert:
    action: send
    channel: {$ref: "#/channels/alert"}
  rejected:
    action: send
    channel: {$ref: "#/channels/rejected"}
  result:
    action: send
    channel: {$ref: "#/channels/result"}
  proposal:
    action: send
    channel: {$ref: "#/channels/proposal"}
  status:
    action: receive
    channel: {$ref: "#/channels/status"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/FleetStatus"}]}
  view:
    action: receive
    channel: {$ref: "#/channels/view"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/FleetView"}]}
  preview:
    action: receive
    channel: {$ref: "#/channels/preview"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/PreviewResponse"}]}
  solve:
    action: receive
    channel: {$ref: "#/channels/solve"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/SolveResponse"}]}
  standingRoute:
    action: receive
    channel: {$ref: "#/channels/standingRoute"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/RouteUpdate"}]}
  standingEta:
    action: receive
    channel: {$ref: "#/channels/standingEta"}
    reply: {channel: {$ref: "#/channels/inbox"}, messages: [{$ref: "#/channels/inbox/messages/OrderEta"}]}
components:
  parameters:
    fleet:
      description: 1 to 128 of A-Z, a-z, 0-9, _ and -. No fleet is named `all`.
    id:
      description: A vehicle's id, or its driver's. Each UTF-8 byte outside A-Z, a-z, 0-9, _ and - is written as % and two upper-case hex digits.
    driver:
      description: A driver's id. Each UTF-8 byte outside A-Z, a-z, 0-9, _ and - is written as % and two upper-case hex digits.
      examples: [Zo%C3%AB%20d%2E1]
    order:
      description: An order's id. Each UTF-8 byte outside A-Z, a-z, 0-9, _ and - is written as % and two upper-case hex digits.
    instance:
      description: One running process of the service.
    bucket:
      description: The second is the service's own.
      enum: [freshroute, freshroute-state]
    object:
      description: Chosen by the object store's client.
  messages:
    Plan:
      summary: "A fleet's remaining work: where its vehicles are, what they carry and who is waiting."
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Plan"}
    Position:
      summary: One GPS fix. The subject names the vehicle, or its driver.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Position"}
    Incident:
      summary: For each id, the message with the latest `time` stands.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}, Freshroute-Shared: {$ref: "#/components/schemas/Headers/properties/Freshroute-Shared"}}}
      payload: {$ref: "#/components/schemas/Incident"}
    Report:
      summary: From a driver's app. The subject names the driver, or the vehicle. A repeated id has no effect.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Report"}
    Command:
      summary: From the dispatcher. A repeated id has no effect.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Command"}
    RouteUpdate:
      summary: All that one driver has left to do. It replaces every update with a lower revision.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}, Freshroute-Revision: {$ref: "#/components/schemas/Headers/properties/Freshroute-Revision"}}}
      payload: {$ref: "#/components/schemas/RouteUpdate"}
    OrderEta:
      summary: What a customer may expect. It replaces the order's earlier ones.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}}}
      payload: {$ref: "#/components/schemas/OrderEta"}
    Revision:
      summary: One decision for the whole fleet.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Revision"}
    Alert:
      summary: Something that a dispatcher should know.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}}}
      payload: {$ref: "#/components/schemas/Alert"}
    Rejection:
      summary: An input that was refused.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}, traceparent: {$ref: "#/components/schemas/Headers/properties/traceparent"}}}
      payload: {$ref: "#/components/schemas/Rejection"}
    CommandResult:
      summary: The answer to a Command.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}}}
      payload: {$ref: "#/components/schemas/CommandResult"}
    Proposal:
      summary: A revision that awaits the dispatcher's word, or what became of it. A fleet has one open at most.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}, Nats-Msg-Id: {$ref: "#/components/schemas/Headers/properties/Nats-Msg-Id"}}}
      payload: {$ref: "#/components/schemas/Proposal"}
    PreviewRequest:
      summary: Asks what these commands would lead to. Nothing is changed, stored or published.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}}}
      payload: {$ref: "#/components/schemas/PreviewRequest"}
    SolveRequest:
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}}}
      payload: {$ref: "#/components/schemas/SolveRequest"}
    FleetStatus:
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}}}
      payload: {$ref: "#/components/schemas/FleetStatus"}
    FleetView:
      summary: All that a map of the fleet shows.
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}}}
      payload: {$ref: "#/components/schemas/FleetView"}
    PreviewResponse:
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}}}
      payload: {$ref: "#/components/schemas/PreviewResponse"}
    SolveResponse:
      headers: {type: object, properties: {Content-Type: {$ref: "#/components/schemas/Headers/properties/Content-Type"}, Freshroute-Object: {$ref: "#/components/schemas/Headers/properties/Freshroute-Object"}}}
      payload: {$ref: "#/components/schemas/SolveResponse"}
    Empty:
      summary: A request with no body.
      headers: {type: object, properties: {Content-Type: {type: string}}}
    Opaque:
      summary: No part of this contract.
      contentType: application/octet-stream
    OwnTracks:
      summary: OwnTracks' own JSON. Only a `location` moves a van.
      payload: {type: object, properties: {_type: {type: string}}}
    PubAck:
      summary: "From JetStream: the input is stored, and `seq` is its `inputSequence`. It may yet be rejected."
      payload: {type: object, properties: {stream: {type: string}, seq: {type: integer}, duplicate: {type: boolean}, error: {type: object, description: Set if it was not stored.}}}
  schemas:
    Headers:
      type: object
      properties:
        Content-Type: {type: string, description: "Always on what the service sends. Without it, an input's bytes decide.", examples: [application/json, application/protobuf]}
        Freshroute-Object: {type: string, description: "The body is empty, and lies under this name in the object store `freshroute`."}
        Nats-Msg-Id: {type: string, description: "The same on a repeat of an output. On an input, make it random or leave it out."}
        traceparent: {type: string, description: "W3C trace context. Revisions, routes and rejections carry on their input's trace."}
        Freshroute-Revision: {type: string, description: The route's revision.}
        Freshroute-Shared: {type: string, description: "On the service's copy of an incident for `all`: the original's sequence."}
    Plan:
      description: "A fleet's remaining work: where its vehicles are, what they carry and who is waiting."
      type: object
      additionalProperties: false
      allOf: [{anyOf: [{required: [startTime]}, {required: [start_time]}]}]
      properties:
        id: {description: A live fleet takes a plan with the running plan's id and start time as an amendment. One with no id always replaces it., type: [string, "null"]}
        startTime: {description: When the goods were loaded. Time costs and spoilage count from here., allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        locations: {type: [array, "null"], items: {$ref: "#/components/schemas/Location"}}
        network: {anyOf: [{$ref: "#/components/schemas/Network"}, {type: "null"}]}
        products: {type: [array, "null"], items: {$ref: "#/components/schemas/Product"}}
        orders: {type: [array, "null"], items: {$ref: "#/components/schemas/Order"}}
        vehicles: {type: [array, "null"], items: {$ref: "#/components/schemas/Vehicle"}}
        policy: {anyOf: [{$ref: "#/components/schemas/Policy"}, {type: "null"}]}
        sources: {type: [array, "null"], items: {$ref: "#/components/schemas/Source"}}
      patternProperties: {^start_time$: {$ref: "#/components/schemas/Plan/properties/startTime"}}
    Position:
      description: One GPS fix. The subject names the vehicle, or its driver.
      type: object
      additionalProperties: false
      required: [time, position]
      properties:
        time: {description: "When the fix was taken, not when it was sent.", allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        position: {allOf: [{$ref: "#/components/schemas/LatLng"}]}
        speedMps: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        headingDeg: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        accuracyM: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
      patternProperties: {^speed_mps$: {$ref: "#/components/schemas/Position/properties/speedMps"}, ^heading_deg$: {$ref: "#/components/schemas/Position/properties/headingDeg"}, ^accuracy_m$: {$ref: "#/components/schemas/Position/properties/accuracyM"}}
    Incident:
      description: For each id, the message with the latest `time` stands.
      type: object
      additionalProperties: false
      required: [id, time]
      allOf: [{oneOf: [{required: [area], properties: {area: {not: {type: "null"}}}}, {required: [road], properties: {road: {not: {type: "null"}}}}, {required: [leg], properties: {leg: {not: {type: "null"}}}}, {patternProperties: {^(area|road|leg)$: {type: "null"}}}]}, {oneOf: [{anyOf: [{required: [speedFactor], properties: {speedFactor: {not: {type: "null"}}}}, {required: [speed_factor], properties: {speed_factor: {not: {type: "null"}}}}]}, {required: [delay], properties: {delay: {not: {type: "null"}}}}, {required: [closed], properties: {closed: {not: {type: "null"}}}}, {patternProperties: {^(speedFactor|speed_factor|delay|closed)$: {type: "null"}}}]}]
      properties:
        id: {type: string, minLength: 1}
        time: {allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        area: {anyOf: [{$ref: "#/components/schemas/Circle"}, {type: "null"}]}
        road: {anyOf: [{$ref: "#/components/schemas/Road"}, {type: "null"}]}
        leg: {anyOf: [{$ref: "#/components/schemas/Leg"}, {type: "null"}]}
        speedFactor: {description: "Speed inside the place, as a share of the usual.", type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0, maximum: 1}
        delay: {description: Time lost by passing through., anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        closed: {type: [boolean, "null"]}
        start: {description: "Default: `time`.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        end: {description: "None: until it is cleared, or goes unrefreshed for a set time.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        cleared: {description: Needs only `id` and `time` beside it., type: [boolean, "null"]}
        description: {type: [string, "null"]}
      patternProperties: {^speed_factor$: {$ref: "#/components/schemas/Incident/properties/speedFactor"}}
    Report:
      description: From a driver's app. The subject names the driver, or the vehicle. A repeated id has no effect.
      type: object
      additionalProperties: false
      required: [id, time]
      allOf: [{oneOf: [{required: [delivered], properties: {delivered: {not: {type: "null"}}}}, {required: [delayed], properties: {delayed: {not: {type: "null"}}}}, {required: [breakdown], properties: {breakdown: {not: {type: "null"}}}}, {required: [acknowledged], properties: {acknowledged: {not: {type: "null"}}}}, {anyOf: [{required: [breakBegun], properties: {breakBegun: {not: {type: "null"}}}}, {required: [break_begun], properties: {break_begun: {not: {type: "null"}}}}]}, {required: [declined], properties: {declined: {not: {type: "null"}}}}, {required: [loaded], properties: {loaded: {not: {type: "null"}}}}]}]
      properties:
        id: {type: string, minLength: 1}
        time: {allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        delivered: {anyOf: [{$ref: "#/components/schemas/Delivered"}, {type: "null"}]}
        delayed: {anyOf: [{$ref: "#/components/schemas/Delayed"}, {type: "null"}]}
        breakdown: {anyOf: [{$ref: "#/components/schemas/Breakdown"}, {type: "null"}]}
        acknowledged: {anyOf: [{$ref: "#/components/schemas/Acknowledged"}, {type: "null"}]}
        breakBegun: {anyOf: [{$ref: "#/components/schemas/BreakBegun"}, {type: "null"}]}
        declined: {anyOf: [{$ref: "#/components/schemas/Declined"}, {type: "null"}]}
        loaded: {anyOf: [{$ref: "#/components/schemas/Loaded"}, {type: "null"}]}
        plan: {description: "Those of the RouteUpdate that the driver saw. Default: the latest. Another plan's report is refused.", type: [string, "null"]}
        revision: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^break_begun$: {$ref: "#/components/schemas/Report/properties/breakBegun"}}
    Command:
      description: From the dispatcher. A repeated id has no effect.
      type: object
      additionalProperties: false
      required: [id, time]
      allOf: [{oneOf: [{anyOf: [{required: [putOrder], properties: {putOrder: {not: {type: "null"}}}}, {required: [put_order], properties: {put_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [cancelOrder], properties: {cancelOrder: {not: {type: "null"}}}}, {required: [cancel_order], properties: {cancel_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [correctStock], properties: {correctStock: {not: {type: "null"}}}}, {required: [correct_stock], properties: {correct_stock: {not: {type: "null"}}}}]}, {anyOf: [{required: [addVehicle], properties: {addVehicle: {not: {type: "null"}}}}, {required: [add_vehicle], properties: {add_vehicle: {not: {type: "null"}}}}]}, {anyOf: [{required: [withdrawVehicle], properties: {withdrawVehicle: {not: {type: "null"}}}}, {required: [withdraw_vehicle], properties: {withdraw_vehicle: {not: {type: "null"}}}}]}, {anyOf: [{required: [pinOrder], properties: {pinOrder: {not: {type: "null"}}}}, {required: [pin_order], properties: {pin_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [freezeRoute], properties: {freezeRoute: {not: {type: "null"}}}}, {required: [freeze_route], properties: {freeze_route: {not: {type: "null"}}}}]}, {anyOf: [{required: [closePlan], properties: {closePlan: {not: {type: "null"}}}}, {required: [close_plan], properties: {close_plan: {not: {type: "null"}}}}]}, {anyOf: [{required: [setApproval], properties: {setApproval: {not: {type: "null"}}}}, {required: [set_approval], properties: {set_approval: {not: {type: "null"}}}}]}, {anyOf: [{required: [approveProposal], properties: {approveProposal: {not: {type: "null"}}}}, {required: [approve_proposal], properties: {approve_proposal: {not: {type: "null"}}}}]}, {anyOf: [{required: [refuseProposal], properties: {refuseProposal: {not: {type: "null"}}}}, {required: [refuse_proposal], properties: {refuse_proposal: {not: {type: "null"}}}}]}, {anyOf: [{required: [setRoutes], properties: {setRoutes: {not: {type: "null"}}}}, {required: [set_routes], properties: {set_routes: {not: {type: "null"}}}}]}, {anyOf: [{required: [undoRevision], properties: {undoRevision: {not: {type: "null"}}}}, {required: [undo_revision], properties: {undo_revision: {not: {type: "null"}}}}]}, {anyOf: [{required: [setUseBy], properties: {setUseBy: {not: {type: "null"}}}}, {required: [set_use_by], properties: {set_use_by: {not: {type: "null"}}}}]}]}]
      properties:
        id: {type: string, minLength: 1}
        time: {allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        putOrder: {anyOf: [{$ref: "#/components/schemas/PutOrder"}, {type: "null"}]}
        cancelOrder: {anyOf: [{$ref: "#/components/schemas/CancelOrder"}, {type: "null"}]}
        correctStock: {anyOf: [{$ref: "#/components/schemas/CorrectStock"}, {type: "null"}]}
        addVehicle: {anyOf: [{$ref: "#/components/schemas/AddVehicle"}, {type: "null"}]}
        withdrawVehicle: {anyOf: [{$ref: "#/components/schemas/WithdrawVehicle"}, {type: "null"}]}
        pinOrder: {anyOf: [{$ref: "#/components/schemas/PinOrder"}, {type: "null"}]}
        freezeRoute: {anyOf: [{$ref: "#/components/schemas/FreezeRoute"}, {type: "null"}]}
        closePlan: {anyOf: [{$ref: "#/components/schemas/ClosePlan"}, {type: "null"}]}
        setApproval: {anyOf: [{$ref: "#/components/schemas/SetApproval"}, {type: "null"}]}
        approveProposal: {anyOf: [{$ref: "#/components/schemas/ApproveProposal"}, {type: "null"}]}
        refuseProposal: {anyOf: [{$ref: "#/components/schemas/RefuseProposal"}, {type: "null"}]}
        setRoutes: {anyOf: [{$ref: "#/components/schemas/SetRoutes"}, {type: "null"}]}
        undoRevision: {anyOf: [{$ref: "#/components/schemas/UndoRevision"}, {type: "null"}]}
        setUseBy: {anyOf: [{$ref: "#/components/schemas/SetUseBy"}, {type: "null"}]}
        plan: {description: "Default: the current one. Another plan's command is refused.", type: [string, "null"]}
      patternProperties: {^put_order$: {$ref: "#/components/schemas/Command/properties/putOrder"}, ^cancel_order$: {$ref: "#/components/schemas/Command/properties/cancelOrder"}, ^correct_stock$: {$ref: "#/components/schemas/Command/properties/correctStock"}, ^add_vehicle$: {$ref: "#/components/schemas/Command/properties/addVehicle"}, ^withdraw_vehicle$: {$ref: "#/components/schemas/Command/properties/withdrawVehicle"}, ^pin_order$: {$ref: "#/components/schemas/Command/properties/pinOrder"}, ^freeze_route$: {$ref: "#/components/schemas/Command/properties/freezeRoute"}, ^close_plan$: {$ref: "#/components/schemas/Command/properties/closePlan"}, ^set_approval$: {$ref: "#/components/schemas/Command/properties/setApproval"}, ^approve_proposal$: {$ref: "#/components/schemas/Command/properties/approveProposal"}, ^refuse_proposal$: {$ref: "#/components/schemas/Command/properties/refuseProposal"}, ^set_routes$: {$ref: "#/components/schemas/Command/properties/setRoutes"}, ^undo_revision$: {$ref: "#/components/schemas/Command/properties/undoRevision"}, ^set_use_by$: {$ref: "#/components/schemas/Command/properties/setUseBy"}}
    RouteUpdate:
      description: All that one driver has left to do. It replaces every update with a lower revision.
      type: object
      additionalProperties: false
      properties:
        plan: {type: [string, "null"]}
        revision: {description: "Counts up from 1 within a fleet, across plans and restarts.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        vehicle: {type: [string, "null"]}
        route: {anyOf: [{$ref: "#/components/schemas/Route"}, {type: "null"}]}
        driver: {type: [string, "null"]}
        time: {description: When it was decided., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        stops: {description: "The stops of `route`, in the same order, with all that an app shows.", type: [array, "null"], items: {$ref: "#/components/schemas/StopDetail"}}
        endLocation: {description: "Where the route ends. None: at its last stop.", anyOf: [{$ref: "#/components/schemas/Location"}, {type: "null"}]}
        changes: {description: What differs from the route that the driver had. Empty for a new plan., type: [array, "null"], items: {$ref: "#/components/schemas/RouteChange"}}
        reason: {description: "Why, in plain words.", type: [string, "null"]}
        endPolyline: {description: "The road from the last stop to the end location, encoded as in StopDetail.", type: [string, "null"]}
      patternProperties: {^end_location$: {$ref: "#/components/schemas/RouteUpdate/properties/endLocation"}, ^end_polyline$: {$ref: "#/components/schemas/RouteUpdate/properties/endPolyline"}}
    OrderEta:
      description: What a customer may expect. It replaces the order's earlier ones.
      type: object
      additionalProperties: false
      properties:
        plan: {type: [string, "null"]}
        order: {type: [string, "null"]}
        time: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        state: {anyOf: [{$ref: "#/components/schemas/OrderEta.State"}, {type: "null"}]}
        parts: {description: "The visits that are to come, earliest first.", type: [array, "null"], items: {$ref: "#/components/schemas/EtaPart"}}
        unserved: {description: "What is owed and on no route, by product.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        confirmed: {description: "A driver has reported the delivery. Otherwise STATE_DELIVERED is inferred from GPS, once the van has left the door, and may yet be taken back.", type: [boolean, "null"]}
        visits: {description: "Those that have been made, earliest first. They name no vehicle and no reason.", type: [array, "null"], items: {$ref: "#/components/schemas/Visit"}}
    Revision:
      description: One decision for the whole fleet.
      type: object
      additionalProperties: false
      properties:
        plan: {type: [string, "null"]}
        revision: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        recovery: {anyOf: [{$ref: "#/components/schemas/Recovery"}, {type: "null"}]}
        time: {description: When it was decided., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        causes: {type: [array, "null"], items: {$ref: "#/components/schemas/Cause"}}
        transfers: {type: [array, "null"], items: {$ref: "#/components/schemas/Transfer"}}
        drivers: {description: The drivers who are sent a RouteUpdate., type: [array, "null"], items: {type: string}}
        latenessBefore: {description: "The predicted lateness of all stops together, on the routes that stood and on these.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        latenessAfter: {anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        proposal: {description: "The proposal that was approved. 0: none.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        replaced: {description: "The routes that those drivers had, with the times that were predicted. Empty for a new plan.", type: [array, "null"], items: {$ref: "#/components/schemas/VehicleRoute"}}
        summary: {description: "What it gains and costs, in plain words. Empty for a new plan, as is `impact`.", type: [string, "null"]}
        impact: {anyOf: [{$ref: "#/components/schemas/Impact"}, {type: "null"}]}
      patternProperties: {^lateness_before$: {$ref: "#/components/schemas/Revision/properties/latenessBefore"}, ^lateness_after$: {$ref: "#/components/schemas/Revision/properties/latenessAfter"}}
    Alert:
      description: Something that a dispatcher should know.
      type: object
      additionalProperties: false
      allOf: [{oneOf: [{anyOf: [{required: [windowAtRisk], properties: {windowAtRisk: {not: {type: "null"}}}}, {required: [window_at_risk], properties: {window_at_risk: {not: {type: "null"}}}}]}, {anyOf: [{required: [windowSafe], properties: {windowSafe: {not: {type: "null"}}}}, {required: [window_safe], properties: {window_safe: {not: {type: "null"}}}}]}, {required: [unserved], properties: {unserved: {not: {type: "null"}}}}, {anyOf: [{required: [vehicleSilent], properties: {vehicleSilent: {not: {type: "null"}}}}, {required: [vehicle_silent], properties: {vehicle_silent: {not: {type: "null"}}}}]}, {anyOf: [{required: [vehicleHeard], properties: {vehicleHeard: {not: {type: "null"}}}}, {required: [vehicle_heard], properties: {vehicle_heard: {not: {type: "null"}}}}]}, {anyOf: [{required: [incidentExpired], properties: {incidentExpired: {not: {type: "null"}}}}, {required: [incident_expired], properties: {incident_expired: {not: {type: "null"}}}}]}, {anyOf: [{required: [vehicleBrokenDown], properties: {vehicleBrokenDown: {not: {type: "null"}}}}, {required: [vehicle_broken_down], properties: {vehicle_broken_down: {not: {type: "null"}}}}]}, {anyOf: [{required: [roadsUnavailable], properties: {roadsUnavailable: {not: {type: "null"}}}}, {required: [roads_unavailable], properties: {roads_unavailable: {not: {type: "null"}}}}]}, {anyOf: [{required: [roadsRestored], properties: {roadsRestored: {not: {type: "null"}}}}, {required: [roads_restored], properties: {roads_restored: {not: {type: "null"}}}}]}, {anyOf: [{required: [routeUnacknowledged], properties: {routeUnacknowledged: {not: {type: "null"}}}}, {required: [route_unacknowledged], properties: {route_unacknowledged: {not: {type: "null"}}}}]}, {anyOf: [{required: [routeAcknowledged], properties: {routeAcknowledged: {not: {type: "null"}}}}, {required: [route_acknowledged], properties: {route_acknowledged: {not: {type: "null"}}}}]}, {anyOf: [{required: [goodsExpired], properties: {goodsExpired: {not: {type: "null"}}}}, {required: [goods_expired], properties: {goods_expired: {not: {type: "null"}}}}]}, {anyOf: [{required: [outOfOrder], properties: {outOfOrder: {not: {type: "null"}}}}, {required: [out_of_order], properties: {out_of_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [clockWrong], properties: {clockWrong: {not: {type: "null"}}}}, {required: [clock_wrong], properties: {clock_wrong: {not: {type: "null"}}}}]}, {anyOf: [{required: [leftAlone], properties: {leftAlone: {not: {type: "null"}}}}, {required: [left_alone], properties: {left_alone: {not: {type: "null"}}}}]}, {anyOf: [{required: [planReplaced], properties: {planReplaced: {not: {type: "null"}}}}, {required: [plan_replaced], properties: {plan_replaced: {not: {type: "null"}}}}]}, {anyOf: [{required: [amendmentConflict], properties: {amendmentConflict: {not: {type: "null"}}}}, {required: [amendment_conflict], properties: {amendment_conflict: {not: {type: "null"}}}}]}, {anyOf: [{required: [routeDeclined], properties: {routeDeclined: {not: {type: "null"}}}}, {required: [route_declined], properties: {route_declined: {not: {type: "null"}}}}]}, {patternProperties: {^(windowAtRisk|window_at_risk|windowSafe|window_safe|unserved|vehicleSilent|vehicle_silent|vehicleHeard|vehicle_heard|incidentExpired|incident_expired|vehicleBrokenDown|vehicle_broken_down|roadsUnavailable|roads_unavailable|roadsRestored|roads_restored|routeUnacknowledged|route_unacknowledged|routeAcknowledged|route_acknowledged|goodsExpired|goods_expired|outOfOrder|out_of_order|clockWrong|clock_wrong|leftAlone|left_alone|planReplaced|plan_replaced|amendmentConflict|amendment_conflict|routeDeclined|route_declined)$: {type: "null"}}}]}]
      properties:
        plan: {type: [string, "null"]}
        time: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        message: {description: In plain words., type: [string, "null"]}
        windowAtRisk: {anyOf: [{$ref: "#/components/schemas/WindowRisk"}, {type: "null"}]}
        windowSafe: {anyOf: [{$ref: "#/components/schemas/WindowRisk"}, {type: "null"}]}
        unserved: {description: No route delivers this part of an order., anyOf: [{$ref: "#/components/schemas/Unserved"}, {type: "null"}]}
        vehicleSilent: {description: It should be moving and has said nothing. It is given no new stops., anyOf: [{$ref: "#/components/schemas/VehicleNotice"}, {type: "null"}]}
        vehicleHeard: {description: A silent vehicle has been heard again., anyOf: [{$ref: "#/components/schemas/VehicleNotice"}, {type: "null"}]}
        incidentExpired: {description: "An incident with no end was not refreshed, and no longer counts.", anyOf: [{$ref: "#/components/schemas/IncidentNotice"}, {type: "null"}]}
        vehicleBrokenDown: {anyOf: [{$ref: "#/components/schemas/VehicleNotice"}, {type: "null"}]}
        roadsUnavailable: {description: The road engine is down or slow. Known roads and the estimate stand in for it., anyOf: [{$ref: "#/components/schemas/RoadsNotice"}, {type: "null"}]}
        roadsRestored: {anyOf: [{$ref: "#/components/schemas/RoadsNotice"}, {type: "null"}]}
        routeUnacknowledged: {description: "The driver may not know of a change, so these orders may be served twice or never.", anyOf: [{$ref: "#/components/schemas/RouteNotice"}, {type: "null"}]}
        routeAcknowledged: {description: That route has been acknowledged after all., anyOf: [{$ref: "#/components/schemas/RouteNotice"}, {type: "null"}]}
        goodsExpired: {description: "Goods on board have passed their use-by time, and are planned for nobody.", anyOf: [{$ref: "#/components/schemas/GoodsNotice"}, {type: "null"}]}
        outOfOrder: {description: The driver has made this stop before others that were to come first. The van is followed., anyOf: [{$ref: "#/components/schemas/StopNotice"}, {type: "null"}]}
        clockWrong: {description: "A device of this vehicle dates its messages far in the past, so they cannot be used.", anyOf: [{$ref: "#/components/schemas/VehicleNotice"}, {type: "null"}]}
        leftAlone: {description: An order that is at risk is not helped., anyOf: [{$ref: "#/components/schemas/LeftAlone"}, {type: "null"}]}
        planReplaced: {description: A new plan has replaced one whose routes still had stops., anyOf: [{$ref: "#/components/schemas/PlanNotice"}, {type: "null"}]}
        amendmentConflict: {description: "A change in an amended plan contradicts what has happened. It names an order, a vehicle or both.", anyOf: [{$ref: "#/components/schemas/StopNotice"}, {type: "null"}]}
        routeDeclined: {description: The driver will not take a change. The message has the reason., anyOf: [{$ref: "#/components/schemas/RouteNotice"}, {type: "null"}]}
      patternProperties: {^window_at_risk$: {$ref: "#/components/schemas/Alert/properties/windowAtRisk"}, ^window_safe$: {$ref: "#/components/schemas/Alert/properties/windowSafe"}, ^vehicle_silent$: {$ref: "#/components/schemas/Alert/properties/vehicleSilent"}, ^vehicle_heard$: {$ref: "#/components/schemas/Alert/properties/vehicleHeard"}, ^incident_expired$: {$ref: "#/components/schemas/Alert/properties/incidentExpired"}, ^vehicle_broken_down$: {$ref: "#/components/schemas/Alert/properties/vehicleBrokenDown"}, ^roads_unavailable$: {$ref: "#/components/schemas/Alert/properties/roadsUnavailable"}, ^roads_restored$: {$ref: "#/components/schemas/Alert/properties/roadsRestored"}, ^route_unacknowledged$: {$ref: "#/components/schemas/Alert/properties/routeUnacknowledged"}, ^route_acknowledged$: {$ref: "#/components/schemas/Alert/properties/routeAcknowledged"}, ^goods_expired$: {$ref: "#/components/schemas/Alert/properties/goodsExpired"}, ^out_of_order$: {$ref: "#/components/schemas/Alert/properties/outOfOrder"}, ^clock_wrong$: {$ref: "#/components/schemas/Alert/properties/clockWrong"}, ^left_alone$: {$ref: "#/components/schemas/Alert/properties/leftAlone"}, ^plan_replaced$: {$ref: "#/components/schemas/Alert/properties/planReplaced"}, ^amendment_conflict$: {$ref: "#/components/schemas/Alert/properties/amendmentConflict"}, ^route_declined$: {$ref: "#/components/schemas/Alert/properties/routeDeclined"}}
    Rejection:
      description: An input that was refused.
      type: object
      additionalProperties: false
      properties:
        subject: {type: [string, "null"]}
        inputSequence: {description: "The input's stream sequence, as its publisher was told it.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        refusal: {anyOf: [{$ref: "#/components/schemas/Refusal"}, {type: "null"}]}
      patternProperties: {^input_sequence$: {$ref: "#/components/schemas/Rejection/properties/inputSequence"}}
    CommandResult:
      description: The answer to a Command.
      type: object
      additionalProperties: false
      allOf: [{oneOf: [{required: [revision], properties: {revision: {not: {type: "null"}}}}, {required: [refusal], properties: {refusal: {not: {type: "null"}}}}, {patternProperties: {^(revision|refusal)$: {type: "null"}}}]}]
      properties:
        plan: {type: [string, "null"]}
        command: {description: Its id., type: [string, "null"]}
        revision: {description: "It is applied, and this revision takes it into account. Where no route had to change, it is the one that stood.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        refusal: {anyOf: [{$ref: "#/components/schemas/Refusal"}, {type: "null"}]}
        proposal: {description: "In approval mode, the proposal that awaits a decision. 0: none does.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
    Proposal:
      description: A revision that awaits the dispatcher's word, or what became of it. A fleet has one open at most.
      type: object
      additionalProperties: false
      properties:
        plan: {type: [string, "null"]}
        proposal: {description: "Counts up from 1 within a fleet, across plans and restarts.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        state: {anyOf: [{$ref: "#/components/schemas/Proposal.State"}, {type: "null"}]}
        time: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        message: {description: "In plain words: what it gains, or why it has ended.", type: [string, "null"]}
        draft: {description: "While it is open: its causes, what it moves, whom it touches and what it gains. It has no number.", anyOf: [{$ref: "#/components/schemas/Revision"}, {type: "null"}]}
        updates: {description: "While it is open: what each of those drivers would be told.", type: [array, "null"], items: {$ref: "#/components/schemas/RouteUpdate"}}
    PreviewRequest:
      description: Asks what these commands would lead to. Nothing is changed, stored or published.
      type: object
      additionalProperties: false
      required: [commands]
      properties:
        commands: {description: Their `id` and `time` may be left out., type: array, items: {$ref: "#/components/schemas/PreviewedCommand"}}
    SolveRequest:
      type: object
      additionalProperties: false
      required: [plan]
      properties:
        plan: {allOf: [{$ref: "#/components/schemas/Plan"}]}
        timeLimit: {description: "Default, and ceiling: the service's own.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        seed: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^time_limit$: {$ref: "#/components/schemas/SolveRequest/properties/timeLimit"}}
    FleetStatus:
      type: object
      additionalProperties: false
      properties:
        plan: {type: [string, "null"]}
        revision: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        inputSequence: {description: The stream sequence of the fleet's last input that was applied or refused., type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        solving: {description: "True while a search runs, or its result is not yet fully published.", type: [boolean, "null"]}
        routes: {description: "The route that stands for each vehicle, with the latest predicted times.", type: [array, "null"], items: {$ref: "#/components/schemas/VehicleRoute"}}
        time: {description: The fleet's clock., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        vehicles: {type: [array, "null"], items: {$ref: "#/components/schemas/VehicleStatus"}}
        ordersAtRisk: {description: Orders that are predicted to be late., type: [array, "null"], items: {type: string}}
        unserved: {description: What is owed and on no route., type: [array, "null"], items: {$ref: "#/components/schemas/Unserved"}}
        approvalRequired: {type: [boolean, "null"]}
        proposal: {description: "The one that is open, with the latest predicted times.", anyOf: [{$ref: "#/components/schemas/Proposal"}, {type: "null"}]}
        closed: {type: [boolean, "null"]}
        leftAlone: {description: For the orders at risk that a search has left as they are., type: [array, "null"], items: {$ref: "#/components/schemas/LeftAlone"}}
        startTime: {description: The plan's., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        firstRevision: {description: "The revision with which the plan began. Earlier ones are another plan's. 0: it is not known.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        sources: {description: "The plan's sources, and the vehicles that have broken down and are sources.", type: [array, "null"], items: {$ref: "#/components/schemas/SourceStatus"}}
      patternProperties: {^input_sequence$: {$ref: "#/components/schemas/FleetStatus/properties/inputSequence"}, ^orders_at_risk$: {$ref: "#/components/schemas/FleetStatus/properties/ordersAtRisk"}, ^approval_required$: {$ref: "#/components/schemas/FleetStatus/properties/approvalRequired"}, ^left_alone$: {$ref: "#/components/schemas/FleetStatus/properties/leftAlone"}, ^start_time$: {$ref: "#/components/schemas/FleetStatus/properties/startTime"}, ^first_revision$: {$ref: "#/components/schemas/FleetStatus/properties/firstRevision"}}
    FleetView:
      description: All that a map of the fleet shows.
      type: object
      additionalProperties: false
      properties:
        status: {description: Without its `routes`., anyOf: [{$ref: "#/components/schemas/FleetStatus"}, {type: "null"}]}
        routes: {description: "One for each of the status's vehicles: what its driver has left, with the latest predicted times. Its `changes` are all that the driver has been sent and has not acknowledged.", type: [array, "null"], items: {$ref: "#/components/schemas/RouteUpdate"}}
        incidents: {description: "Those near the fleet's stops, up to 1,000. A leg comes as the straight road between its ends.", type: [array, "null"], items: {$ref: "#/components/schemas/Incident"}}
        unserved: {description: Where and when each of the status's unserved parts is wanted., type: [array, "null"], items: {$ref: "#/components/schemas/StopDetail"}}
        orders: {description: "The orders that have had a visit, or are cancelled or pinned.", type: [array, "null"], items: {$ref: "#/components/schemas/OrderDetail"}}
        recentRevisions: {description: The revisions that are recent enough for `undoRevision`., type: [array, "null"], items: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^recent_revisions$: {$ref: "#/components/schemas/FleetView/properties/recentRevisions"}}
    PreviewResponse:
      type: object
      additionalProperties: false
      allOf: [{oneOf: [{required: [draft], properties: {draft: {not: {type: "null"}}}}, {required: [refusal], properties: {refusal: {not: {type: "null"}}}}, {patternProperties: {^(draft|refusal)$: {type: "null"}}}]}]
      properties:
        draft: {description: "It has every vehicle's route, and no number.", anyOf: [{$ref: "#/components/schemas/Revision"}, {type: "null"}]}
        refusal: {anyOf: [{$ref: "#/components/schemas/Refusal"}, {type: "null"}]}
        updates: {description: What each of the draft's drivers would be told., type: [array, "null"], items: {$ref: "#/components/schemas/RouteUpdate"}}
    SolveResponse:
      type: object
      additionalProperties: false
      allOf: [{oneOf: [{required: [recovery], properties: {recovery: {not: {type: "null"}}}}, {required: [refusal], properties: {refusal: {not: {type: "null"}}}}, {patternProperties: {^(recovery|refusal)$: {type: "null"}}}]}]
      properties:
        recovery: {anyOf: [{$ref: "#/components/schemas/Recovery"}, {type: "null"}]}
        refusal: {anyOf: [{$ref: "#/components/schemas/Refusal"}, {type: "null"}]}
    Timestamp:
      description: A time with its offset, such as "2026-01-05T08:00:00+01:00".
      type: string
      pattern: ^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d{1,9})?([Zz]|[+-]\d\d:\d\d)$
    Location:
      type: object
      additionalProperties: false
      required: [id]
      properties:
        id: {type: string, minLength: 1}
        position: {description: "Needed for GPS tracking, incidents by place and estimated travel times.", anyOf: [{$ref: "#/components/schemas/LatLng"}, {type: "null"}]}
        label: {description: "What the driver reads, such as an address.", type: [string, "null"]}
    Network:
      description: "A multigraph: layer h holds path h between each pair of locations."
      type: object
      additionalProperties: false
      properties:
        layers: {description: "With no layers, travel times come from `estimate`.", type: [array, "null"], items: {$ref: "#/components/schemas/Layer"}}
        profiles: {type: [array, "null"], items: {$ref: "#/components/schemas/SpeedProfile"}}
        slowdowns: {type: [array, "null"], items: {$ref: "#/components/schemas/Slowdown"}}
        estimate: {anyOf: [{$ref: "#/components/schemas/Estimate"}, {type: "null"}]}
    Product:
      description: "Units of one product are interchangeable: any vehicle that carries it can deliver it."
      type: object
      additionalProperties: false
      required: [id]
      properties:
        id: {type: string, minLength: 1}
        spoilageCostPerHour: {description: "For each unit, until it is delivered.", type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        size: {description: 'Of one unit, by any dimensions, such as {"kg": 1.03, "crates": 0.08}.', type: [object, "null"], additionalProperties: {type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0}}
      patternProperties: {^spoilage_cost_per_hour$: {$ref: "#/components/schemas/Product/properties/spoilageCostPerHour"}}
    Order:
      type: object
      additionalProperties: false
      required: [id, location]
      allOf: [{anyOf: [{required: [demand], properties: {demand: {type: object, minProperties: 1}}}, {required: [collect], properties: {collect: {type: object, minProperties: 1}}}]}]
      properties:
        id: {type: string, minLength: 1}
        location: {type: string, minLength: 1}
        demand: {description: "Units still owed, by product.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        windows: {description: "When service may start; in order, not overlapping. None: at any time.", type: [array, "null"], items: {$ref: "#/components/schemas/Window"}}
        serviceTime: {description: For each visit., anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        importance: {description: default 1, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0, maximum: 1000000}
        indivisible: {description: "Delivered whole in one visit, or not at all.", type: [boolean, "null"]}
        priorVisits: {description: Visits that this order has already had., type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        allowedVehicles: {description: "None: any vehicle.", type: [array, "null"], items: {type: string}}
        maxLateness: {description: "Default: the policy's.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        note: {description: Such as a door code or a telephone number. Only the driver's RouteUpdate has it., type: [string, "null"]}
        packed: {description: "Its goods are its own: they serve no other order, no others serve it, and it is not split.", type: [boolean, "null"]}
        source: {description: "Where its packed goods wait. None: they are on the vehicle whose route has the order.", type: [string, "null"]}
        readyTime: {description: From when they can be loaded there., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        size: {description: "Of all its packed goods together, in place of their products' sizes.", type: [object, "null"], additionalProperties: {type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0}}
        collect: {description: "Units that are taken on at the visit, such as empty crates. They serve no order, and leave the vehicle at a source or at its end. An order that has these needs no demand.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^service_time$: {$ref: "#/components/schemas/Order/properties/serviceTime"}, ^prior_visits$: {$ref: "#/components/schemas/Order/properties/priorVisits"}, ^allowed_vehicles$: {$ref: "#/components/schemas/Order/properties/allowedVehicles"}, ^max_lateness$: {$ref: "#/components/schemas/Order/properties/maxLateness"}, ^ready_time$: {$ref: "#/components/schemas/Order/properties/readyTime"}}
    Vehicle:
      type: object
      additionalProperties: false
      required: [id]
      allOf: [{anyOf: [{required: [startLocation]}, {required: [start_location]}]}]
      properties:
        id: {type: string, minLength: 1}
        startLocation: {type: string, minLength: 1}
        readyTime: {description: "Default: the plan's start.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        endLocation: {description: "None: the route ends at its last stop.", type: [string, "null"]}
        latestEnd: {description: "Default: 16 hours after `ready_time`, so that nothing is planned for tomorrow by accident.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        load: {description: "Units on board, by product, without those of packed orders. Default: just what its route delivers and does not load.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        route: {description: "The route that the driver has now. It may be empty, late or otherwise infeasible.", anyOf: [{$ref: "#/components/schemas/Route"}, {type: "null"}]}
        lockedStops: {description: This many stops at the head of the route keep their place and quantity., type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        driver: {description: "Names the driver's subjects. Default: the vehicle's id. No id names two vehicles.", type: [string, "null"]}
        breaks: {description: "Those still to be taken, in order.", type: [array, "null"], items: {$ref: "#/components/schemas/Break"}}
        useBy: {description: "By product: service with this vehicle's units of it starts no later than this.", type: [object, "null"], additionalProperties: {$ref: "#/components/schemas/Timestamp"}}
        capacity: {description: "What it can hold, by the dimensions of the products' sizes. Any other dimension is unlimited.", type: [object, "null"], additionalProperties: {type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0}}
        fixedCost: {description: What it costs to give it any stop at all., type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0}
      patternProperties: {^start_location$: {$ref: "#/components/schemas/Vehicle/properties/startLocation"}, ^ready_time$: {$ref: "#/components/schemas/Vehicle/properties/readyTime"}, ^end_location$: {$ref: "#/components/schemas/Vehicle/properties/endLocation"}, ^latest_end$: {$ref: "#/components/schemas/Vehicle/properties/latestEnd"}, ^locked_stops$: {$ref: "#/components/schemas/Vehicle/properties/lockedStops"}, ^use_by$: {$ref: "#/components/schemas/Vehicle/properties/useBy"}, ^fixed_cost$: {$ref: "#/components/schemas/Vehicle/properties/fixedCost"}}
    Policy:
      type: object
      additionalProperties: false
      properties:
        splitWeight: {description: default 0.1, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        latenessWeight: {description: default 0.9, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        maxLateness: {description: "How long after its last window an order may still be served. Default: no limit.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        costPerHour: {description: default 60, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        costPerDrivingHour: {description: default 20, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        costPerChange: {description: default 5, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        transferTime: {description: "With it, a live vehicle that has broken down is a source with its own id, place and load, and loading there takes this long. Without it, goods never move between vehicles.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
      patternProperties: {^split_weight$: {$ref: "#/components/schemas/Policy/properties/splitWeight"}, ^lateness_weight$: {$ref: "#/components/schemas/Policy/properties/latenessWeight"}, ^max_lateness$: {$ref: "#/components/schemas/Policy/properties/maxLateness"}, ^cost_per_hour$: {$ref: "#/components/schemas/Policy/properties/costPerHour"}, ^cost_per_driving_hour$: {$ref: "#/components/schemas/Policy/properties/costPerDrivingHour"}, ^cost_per_change$: {$ref: "#/components/schemas/Policy/properties/costPerChange"}, ^transfer_time$: {$ref: "#/components/schemas/Policy/properties/transferTime"}}
    Source:
      description: A place where vehicles can take on goods, and leave what they have collected.
      type: object
      additionalProperties: false
      required: [id, location]
      properties:
        id: {description: No vehicle may have the same., type: string, minLength: 1}
        location: {type: string, minLength: 1}
        stock: {description: "Units by product, without those of packed orders. None: as much as is wanted.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        window: {description: "When loading may start. None: at any time.", anyOf: [{$ref: "#/components/schemas/Window"}, {type: "null"}]}
        serviceTime: {description: For each stop., anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
      patternProperties: {^service_time$: {$ref: "#/components/schemas/Source/properties/serviceTime"}}
    LatLng:
      description: WGS 84 degrees.
      type: object
      additionalProperties: false
      properties:
        latitude: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: -90, maximum: 90}
        longitude: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: -180, maximum: 180}
    Circle:
      type: object
      additionalProperties: false
      required: [center]
      allOf: [{anyOf: [{required: [radiusM]}, {required: [radius_m]}]}]
      properties:
        center: {allOf: [{$ref: "#/components/schemas/LatLng"}]}
        radiusM: {type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
      patternProperties: {^radius_m$: {$ref: "#/components/schemas/Circle/properties/radiusM"}}
    Road:
      type: object
      additionalProperties: false
      required: [points]
      properties:
        points: {description: In the direction of the traffic that is affected., type: array, items: {$ref: "#/components/schemas/LatLng"}}
        bothDirections: {type: [boolean, "null"]}
      patternProperties: {^both_directions$: {$ref: "#/components/schemas/Road/properties/bothDirections"}}
    Leg:
      description: A path between two of the plan's locations.
      type: object
      additionalProperties: false
      allOf: [{anyOf: [{required: [fromLocation]}, {required: [from_location]}]}, {anyOf: [{required: [toLocation]}, {required: [to_location]}]}]
      properties:
        fromLocation: {type: string, minLength: 1}
        toLocation: {type: string, minLength: 1}
        path: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^from_location$: {$ref: "#/components/schemas/Leg/properties/fromLocation"}, ^to_location$: {$ref: "#/components/schemas/Leg/properties/toLocation"}}
    Duration:
      description: Seconds, such as "300s".
      type: string
      pattern: ^-?\d+(\.\d{1,9})?s$
    Delivered:
      type: object
      additionalProperties: false
      required: [order]
      properties:
        order: {type: string, minLength: 1}
        quantity: {description: "Default: what this vehicle's stop was to deliver. A failed delivery lists its products with 0.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        retryAfter: {description: "What the stop fell short by stays on board, and may be delivered from this time on. None: it is listed as unserved until the dispatcher puts the order again.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        reason: {description: "Why the stop fell short. It goes to the dispatcher, and not to the customer.", type: [string, "null"]}
        collected: {description: "What was taken on. Default: what the stop was to collect, unless nothing at all was delivered.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^retry_after$: {$ref: "#/components/schemas/Delivered/properties/retryAfter"}}
    Delayed:
      type: object
      additionalProperties: false
      required: [until]
      properties:
        until: {description: The vehicle cannot move before this time., allOf: [{$ref: "#/components/schemas/Timestamp"}]}
    Breakdown:
      description: The vehicle and its load are out until it reports `delayed`.
      type: object
      additionalProperties: false
      properties:
        {}
    Acknowledged:
      description: The app has shown the driver the RouteUpdate with the report's `revision`.
      type: object
      additionalProperties: false
      properties:
        {}
    BreakBegun:
      description: The driver began a break at the report's `time`.
      type: object
      additionalProperties: false
      properties:
        id: {description: "Default: the first that is not yet taken.", type: [string, "null"]}
    Declined:
      description: The driver will not take the change in the report's `revision`. The van gets its stops back, and the fleet is re-planned without that change.
      type: object
      additionalProperties: false
      properties:
        reason: {description: For the dispatcher., type: [string, "null"]}
    Loaded:
      description: The vehicle has taken on goods at a source, or from a vehicle that has broken down.
      type: object
      additionalProperties: false
      required: [source]
      properties:
        source: {type: string, minLength: 1}
        quantity: {description: "With neither, it has loaded what its stop was to load.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        orders: {type: [array, "null"], items: {type: string}}
    PutOrder:
      description: Adds an order, or replaces the one with its id. Its demand is what is owed from now on.
      type: object
      additionalProperties: false
      properties:
        order: {anyOf: [{$ref: "#/components/schemas/Order"}, {type: "null"}]}
        location: {description: Needed where the plan does not have the order's location., anyOf: [{$ref: "#/components/schemas/Location"}, {type: "null"}]}
    CancelOrder:
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
    CorrectStock:
      description: For goods that are damaged or miscounted.
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        onBoard: {description: "The good units that are really on board, for each product that was counted.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^on_board$: {$ref: "#/components/schemas/CorrectStock/properties/onBoard"}}
    AddVehicle:
      description: A standby vehicle joins, with its load and no stops. Its driver may be that of a vehicle that has broken down or is withdrawn. With the id of such a vehicle, that one is stated anew.
      type: object
      additionalProperties: false
      properties:
        vehicle: {anyOf: [{$ref: "#/components/schemas/Vehicle"}, {type: "null"}]}
        location: {description: Needed where the plan does not have its start location., anyOf: [{$ref: "#/components/schemas/Location"}, {type: "null"}]}
    WithdrawVehicle:
      description: It finishes the stop under way and drives to its end location, with what it carries.
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        rejoin: {description: "It comes back into service instead, from where it is and with what it carries.", type: [boolean, "null"]}
    PinOrder:
      description: Only this vehicle may deliver the order.
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        vehicle: {description: "Empty: the pin is lifted.", type: [string, "null"]}
    FreezeRoute:
      description: No search changes this vehicle's stops.
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        unfreeze: {type: [boolean, "null"]}
    ClosePlan:
      description: Ends the plan and frees its state. Every driver gets an empty route.
      type: object
      additionalProperties: false
      properties:
        force: {description: Close it even though stops are left., type: [boolean, "null"]}
    SetApproval:
      description: Turns approval mode on or off, for the rest of the plan.
      type: object
      additionalProperties: false
      properties:
        required: {type: [boolean, "null"]}
    ApproveProposal:
      type: object
      additionalProperties: false
      properties:
        proposal: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
    RefuseProposal:
      type: object
      additionalProperties: false
      properties:
        proposal: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
    SetRoutes:
      description: These vehicles get exactly these stops, however late, and no other changes but to lose them. The routes stand until something new happens to one of those vehicles.
      type: object
      additionalProperties: false
      required: [routes]
      properties:
        routes: {description: "A stop's default quantity is what the vehicle has for that order, or else all that it is owed. Stops that have been made are ignored.", type: array, items: {$ref: "#/components/schemas/VehicleRoute"}}
    UndoRevision:
      description: A new revision puts back what this one changed, less what has been done since.
      type: object
      additionalProperties: false
      properties:
        revision: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
    SetUseBy:
      description: For a fridge that has failed, or has been mended.
      type: object
      additionalProperties: false
      required: [vehicle]
      allOf: [{anyOf: [{required: [useBy]}, {required: [use_by]}]}]
      properties:
        vehicle: {type: string, minLength: 1}
        useBy: {description: "By product, as in Vehicle. Other products keep their times.", type: object, additionalProperties: {$ref: "#/components/schemas/Timestamp"}}
      patternProperties: {^use_by$: {$ref: "#/components/schemas/SetUseBy/properties/useBy"}}
    Route:
      type: object
      additionalProperties: false
      properties:
        stops: {type: [array, "null"], items: {$ref: "#/components/schemas/Stop"}}
        endPath: {description: The path from the last stop to the end location., type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        endTime: {description: "Set in answers, ignored in plans.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        breaks: {description: "The vehicle's breaks that fall due on this route. Set in answers, ignored in plans.", type: [array, "null"], items: {$ref: "#/components/schemas/RouteBreak"}}
      patternProperties: {^end_path$: {$ref: "#/components/schemas/Route/properties/endPath"}, ^end_time$: {$ref: "#/components/schemas/Route/properties/endTime"}}
    StopDetail:
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        location: {description: Its label is the address., anyOf: [{$ref: "#/components/schemas/Location"}, {type: "null"}]}
        windows: {description: "When service may start. None: at any time.", type: [array, "null"], items: {$ref: "#/components/schemas/Window"}}
        quantity: {description: "What this vehicle delivers, by product.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        predictedStart: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        serviceTime: {anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        lateness: {description: "How long after the last window service is predicted to start. None: on time.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        partial: {description: True where this stop delivers only a part of what the order is owed., type: [boolean, "null"]}
        polyline: {description: "The road that leads here, as an encoded polyline of precision 5. Empty: it is not known.", type: [string, "null"]}
        note: {description: The order's note. It is set on the driver's own subject alone., type: [string, "null"]}
        source: {description: "In place of `order`: the driver loads `quantity` and the packed `orders` here.", type: [string, "null"]}
        orders: {type: [array, "null"], items: {type: string}}
        collect: {description: "What the driver takes on from the order, by product.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        instruction: {description: "What to do here, in plain words. Empty where it is only to deliver `quantity`.", type: [string, "null"]}
        packed: {description: "The goods are this order's own, such as a box with its name on it.", type: [boolean, "null"]}
      patternProperties: {^predicted_start$: {$ref: "#/components/schemas/StopDetail/properties/predictedStart"}, ^service_time$: {$ref: "#/components/schemas/StopDetail/properties/serviceTime"}}
    RouteChange:
      type: object
      additionalProperties: false
      properties:
        kind: {anyOf: [{$ref: "#/components/schemas/RouteChange.Kind"}, {type: "null"}]}
        order: {description: "Empty where it concerns the whole route, or the way to its end.", type: [string, "null"]}
        message: {description: In plain words., type: [string, "null"]}
        source: {description: "In place of `order`, where it concerns a stop at a source.", type: [string, "null"]}
    OrderEta.State:
      anyOf: [{const: STATE_UNSPECIFIED}, {const: STATE_EXPECTED, description: "Something is still owed: see `parts` and `unserved`."}, {const: STATE_DELIVERED}, {const: STATE_CANCELLED, description: "It was cancelled, or its plan ended without it."}, {type: integer}]
    EtaPart:
      type: object
      additionalProperties: false
      properties:
        quantity: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        predictedStart: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        lateness: {description: "How long after the last window. None: on time.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        earliest: {description: Nine arrivals in ten fall between these., anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        latest: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
      patternProperties: {^predicted_start$: {$ref: "#/components/schemas/EtaPart/properties/predictedStart"}}
    Visit:
      description: A stop that has been made.
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        quantity: {description: What was handed over., type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        startTime: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        confirmed: {description: Its driver has reported it. Otherwise it is inferred from GPS., type: [boolean, "null"]}
        reason: {description: The driver's word on why it fell short., type: [string, "null"]}
        collected: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^start_time$: {$ref: "#/components/schemas/Visit/properties/startTime"}}
    Recovery:
      type: object
      additionalProperties: false
      properties:
        routes: {description: One for each vehicle., type: [array, "null"], items: {$ref: "#/components/schemas/VehicleRoute"}}
        unserved: {type: [array, "null"], items: {$ref: "#/components/schemas/Unserved"}}
        score: {anyOf: [{$ref: "#/components/schemas/Score"}, {type: "null"}]}
        carryOnScore: {description: The score if every vehicle keeps its stops., anyOf: [{$ref: "#/components/schemas/Score"}, {type: "null"}]}
      patternProperties: {^carry_on_score$: {$ref: "#/components/schemas/Recovery/properties/carryOnScore"}}
    Cause:
      description: Something that led to a revision.
      type: object
      additionalProperties: false
      properties:
        kind: {anyOf: [{$ref: "#/components/schemas/Cause.Kind"}, {type: "null"}]}
        message: {description: In plain words., type: [string, "null"]}
        vehicle: {type: [string, "null"]}
        incident: {type: [string, "null"]}
        inputSequence: {description: "The stream sequence of the input. 0: it came with the passing of time.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^input_sequence$: {$ref: "#/components/schemas/Cause/properties/inputSequence"}}
    Transfer:
      description: A part of an order that another vehicle now delivers.
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        fromVehicle: {description: "Empty: it was unserved.", type: [string, "null"]}
        toVehicle: {description: "Empty: it is now unserved.", type: [string, "null"]}
        quantity: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^from_vehicle$: {$ref: "#/components/schemas/Transfer/properties/fromVehicle"}, ^to_vehicle$: {$ref: "#/components/schemas/Transfer/properties/toVehicle"}}
    VehicleRoute:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        route: {anyOf: [{$ref: "#/components/schemas/Route"}, {type: "null"}]}
    Impact:
      description: What a revision gains and costs, beside its lateness and its drivers.
      type: object
      additionalProperties: false
      properties:
        ordersLost: {description: "Orders for which less is planned than before, and more.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        ordersRescued: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        lateOrdersBefore: {description: "Orders that are predicted to be late, on the routes that stood and on these.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        lateOrdersAfter: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        extraDriving: {description: Negative where there is less., anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
        expectedGain: {description: "Over many possible futures and net of all prices, as a length of lateness.", anyOf: [{$ref: "#/components/schemas/Duration"}, {type: "null"}]}
      patternProperties: {^orders_lost$: {$ref: "#/components/schemas/Impact/properties/ordersLost"}, ^orders_rescued$: {$ref: "#/components/schemas/Impact/properties/ordersRescued"}, ^late_orders_before$: {$ref: "#/components/schemas/Impact/properties/lateOrdersBefore"}, ^late_orders_after$: {$ref: "#/components/schemas/Impact/properties/lateOrdersAfter"}, ^extra_driving$: {$ref: "#/components/schemas/Impact/properties/extraDriving"}, ^expected_gain$: {$ref: "#/components/schemas/Impact/properties/expectedGain"}}
    WindowRisk:
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        vehicle: {type: [string, "null"]}
        windowEnd: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        predictedStart: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        probability: {description: "That the order will be late if nothing changes, from 0 to 1.", type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
      patternProperties: {^window_end$: {$ref: "#/components/schemas/WindowRisk/properties/windowEnd"}, ^predicted_start$: {$ref: "#/components/schemas/WindowRisk/properties/predictedStart"}}
    Unserved:
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        quantity: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        reason: {description: "With this cause and the other ones removed, the order could get more.", anyOf: [{$ref: "#/components/schemas/Unserved.Reason"}, {type: "null"}]}
        otherReasons: {type: [array, "null"], items: {$ref: "#/components/schemas/Unserved.Reason"}}
        message: {description: All of them in plain words., type: [string, "null"]}
        collect: {description: What no route collects., type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^other_reasons$: {$ref: "#/components/schemas/Unserved/properties/otherReasons"}}
    VehicleNotice:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
    IncidentNotice:
      type: object
      additionalProperties: false
      properties:
        incident: {type: [string, "null"]}
    RoadsNotice:
      type: object
      additionalProperties: false
      properties:
        {}
    RouteNotice:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        driver: {type: [string, "null"]}
        revision: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        orders: {description: "Those whose stops were added, removed or altered.", type: [array, "null"], items: {type: string}}
    GoodsNotice:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        quantity: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
    StopNotice:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        order: {type: [string, "null"]}
    LeftAlone:
      description: Why an order that is at risk keeps its van and its place.
      type: object
      additionalProperties: false
      properties:
        order: {type: [string, "null"]}
        reason: {anyOf: [{$ref: "#/components/schemas/LeftAlone.Reason"}, {type: "null"}]}
        message: {description: "In plain words, with the figures.", type: [string, "null"]}
    PlanNotice:
      type: object
      additionalProperties: false
      properties:
        plan: {description: The id of the plan that was replaced., type: [string, "null"]}
        stopsLeft: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^stops_left$: {$ref: "#/components/schemas/PlanNotice/properties/stopsLeft"}}
    Refusal:
      type: object
      additionalProperties: false
      properties:
        code: {description: "Stable, for programs.", type: [string, "null"]}
        message: {description: "Names the field, the value and the remedy.", type: [string, "null"]}
    Proposal.State:
      anyOf: [{const: STATE_UNSPECIFIED}, {const: STATE_OPEN}, {const: STATE_APPROVED}, {const: STATE_REFUSED}, {const: STATE_WITHDRAWN, description: "Events overtook it, or a better one took its place."}, {type: integer}]
    PreviewedCommand:
      description: From the dispatcher. A repeated id has no effect.
      type: object
      additionalProperties: false
      allOf: [{oneOf: [{anyOf: [{required: [putOrder], properties: {putOrder: {not: {type: "null"}}}}, {required: [put_order], properties: {put_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [cancelOrder], properties: {cancelOrder: {not: {type: "null"}}}}, {required: [cancel_order], properties: {cancel_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [correctStock], properties: {correctStock: {not: {type: "null"}}}}, {required: [correct_stock], properties: {correct_stock: {not: {type: "null"}}}}]}, {anyOf: [{required: [addVehicle], properties: {addVehicle: {not: {type: "null"}}}}, {required: [add_vehicle], properties: {add_vehicle: {not: {type: "null"}}}}]}, {anyOf: [{required: [withdrawVehicle], properties: {withdrawVehicle: {not: {type: "null"}}}}, {required: [withdraw_vehicle], properties: {withdraw_vehicle: {not: {type: "null"}}}}]}, {anyOf: [{required: [pinOrder], properties: {pinOrder: {not: {type: "null"}}}}, {required: [pin_order], properties: {pin_order: {not: {type: "null"}}}}]}, {anyOf: [{required: [freezeRoute], properties: {freezeRoute: {not: {type: "null"}}}}, {required: [freeze_route], properties: {freeze_route: {not: {type: "null"}}}}]}, {anyOf: [{required: [closePlan], properties: {closePlan: {not: {type: "null"}}}}, {required: [close_plan], properties: {close_plan: {not: {type: "null"}}}}]}, {anyOf: [{required: [setApproval], properties: {setApproval: {not: {type: "null"}}}}, {required: [set_approval], properties: {set_approval: {not: {type: "null"}}}}]}, {anyOf: [{required: [approveProposal], properties: {approveProposal: {not: {type: "null"}}}}, {required: [approve_proposal], properties: {approve_proposal: {not: {type: "null"}}}}]}, {anyOf: [{required: [refuseProposal], properties: {refuseProposal: {not: {type: "null"}}}}, {required: [refuse_proposal], properties: {refuse_proposal: {not: {type: "null"}}}}]}, {anyOf: [{required: [setRoutes], properties: {setRoutes: {not: {type: "null"}}}}, {required: [set_routes], properties: {set_routes: {not: {type: "null"}}}}]}, {anyOf: [{required: [undoRevision], properties: {undoRevision: {not: {type: "null"}}}}, {required: [undo_revision], properties: {undo_revision: {not: {type: "null"}}}}]}, {anyOf: [{required: [setUseBy], properties: {setUseBy: {not: {type: "null"}}}}, {required: [set_use_by], properties: {set_use_by: {not: {type: "null"}}}}]}]}]
      properties:
        id: {type: [string, "null"]}
        time: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        putOrder: {anyOf: [{$ref: "#/components/schemas/PutOrder"}, {type: "null"}]}
        cancelOrder: {anyOf: [{$ref: "#/components/schemas/CancelOrder"}, {type: "null"}]}
        correctStock: {anyOf: [{$ref: "#/components/schemas/CorrectStock"}, {type: "null"}]}
        addVehicle: {anyOf: [{$ref: "#/components/schemas/AddVehicle"}, {type: "null"}]}
        withdrawVehicle: {anyOf: [{$ref: "#/components/schemas/WithdrawVehicle"}, {type: "null"}]}
        pinOrder: {anyOf: [{$ref: "#/components/schemas/PinOrder"}, {type: "null"}]}
        freezeRoute: {anyOf: [{$ref: "#/components/schemas/FreezeRoute"}, {type: "null"}]}
        closePlan: {anyOf: [{$ref: "#/components/schemas/ClosePlan"}, {type: "null"}]}
        setApproval: {anyOf: [{$ref: "#/components/schemas/SetApproval"}, {type: "null"}]}
        approveProposal: {anyOf: [{$ref: "#/components/schemas/ApproveProposal"}, {type: "null"}]}
        refuseProposal: {anyOf: [{$ref: "#/components/schemas/RefuseProposal"}, {type: "null"}]}
        setRoutes: {anyOf: [{$ref: "#/components/schemas/SetRoutes"}, {type: "null"}]}
        undoRevision: {anyOf: [{$ref: "#/components/schemas/UndoRevision"}, {type: "null"}]}
        setUseBy: {anyOf: [{$ref: "#/components/schemas/SetUseBy"}, {type: "null"}]}
        plan: {description: "Default: the current one. Another plan's command is refused.", type: [string, "null"]}
      patternProperties: {^put_order$: {$ref: "#/components/schemas/PreviewedCommand/properties/putOrder"}, ^cancel_order$: {$ref: "#/components/schemas/PreviewedCommand/properties/cancelOrder"}, ^correct_stock$: {$ref: "#/components/schemas/PreviewedCommand/properties/correctStock"}, ^add_vehicle$: {$ref: "#/components/schemas/PreviewedCommand/properties/addVehicle"}, ^withdraw_vehicle$: {$ref: "#/components/schemas/PreviewedCommand/properties/withdrawVehicle"}, ^pin_order$: {$ref: "#/components/schemas/PreviewedCommand/properties/pinOrder"}, ^freeze_route$: {$ref: "#/components/schemas/PreviewedCommand/properties/freezeRoute"}, ^close_plan$: {$ref: "#/components/schemas/PreviewedCommand/properties/closePlan"}, ^set_approval$: {$ref: "#/components/schemas/PreviewedCommand/properties/setApproval"}, ^approve_proposal$: {$ref: "#/components/schemas/PreviewedCommand/properties/approveProposal"}, ^refuse_proposal$: {$ref: "#/components/schemas/PreviewedCommand/properties/refuseProposal"}, ^set_routes$: {$ref: "#/components/schemas/PreviewedCommand/properties/setRoutes"}, ^undo_revision$: {$ref: "#/components/schemas/PreviewedCommand/properties/undoRevision"}, ^set_use_by$: {$ref: "#/components/schemas/PreviewedCommand/properties/setUseBy"}}
    VehicleStatus:
      type: object
      additionalProperties: false
      properties:
        vehicle: {type: [string, "null"]}
        activity: {anyOf: [{$ref: "#/components/schemas/VehicleStatus.Activity"}, {type: "null"}]}
        position: {description: Where it was last known to be., anyOf: [{$ref: "#/components/schemas/LatLng"}, {type: "null"}]}
        onBoard: {description: "Units by product, those of packed orders included. With `delivered` and `written_off`, they add up to what was loaded or found in a count, less what other vehicles have fetched from this one.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        delivered: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        writtenOff: {type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        frozen: {type: [boolean, "null"]}
        unacknowledgedRevision: {description: "The revision of its driver's route, while that is not acknowledged. Otherwise 0.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        kept: {description: "A person has set, undone or declined its route, and nothing new has happened to it since.", type: [boolean, "null"]}
        heldUntil: {description: "The end of the delay that its driver has reported, while that is ahead.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        collected: {description: What it has collected and still carries., type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^on_board$: {$ref: "#/components/schemas/VehicleStatus/properties/onBoard"}, ^written_off$: {$ref: "#/components/schemas/VehicleStatus/properties/writtenOff"}, ^unacknowledged_revision$: {$ref: "#/components/schemas/VehicleStatus/properties/unacknowledgedRevision"}, ^held_until$: {$ref: "#/components/schemas/VehicleStatus/properties/heldUntil"}}
    SourceStatus:
      type: object
      additionalProperties: false
      properties:
        source: {type: [string, "null"]}
        stock: {description: "What is left, without the packed orders. It means nothing where it is `unlimited`.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        unlimited: {type: [boolean, "null"]}
        orders: {description: The packed orders that wait there., type: [array, "null"], items: {type: string}}
    OrderDetail:
      type: object
      additionalProperties: false
      properties:
        stop: {description: Where and when it is wanted. Its quantity is what is still owed., anyOf: [{$ref: "#/components/schemas/StopDetail"}, {type: "null"}]}
        visits: {type: [array, "null"], items: {$ref: "#/components/schemas/Visit"}}
        cancelled: {type: [boolean, "null"]}
        pinnedVehicle: {type: [string, "null"]}
      patternProperties: {^pinned_vehicle$: {$ref: "#/components/schemas/OrderDetail/properties/pinnedVehicle"}}
    Layer:
      type: object
      additionalProperties: false
      properties:
        seconds: {description: "Row-major over the locations, at speed factor 1. Negative: there is no such path.", type: [array, "null"], items: {type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}}
        profile: {description: "Indices into `profiles`: one for each cell, one for all, or none for a steady speed.", type: [array, "null"], items: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
    SpeedProfile:
      type: object
      additionalProperties: false
      properties:
        periods: {description: "In order of start. The factor is 1 before the first, and the last never ends.", type: [array, "null"], items: {$ref: "#/components/schemas/Period"}}
        weekly: {description: "Instead of `periods`: the same times every week, up to 14 days after the plan's start. They may not overlap, and the factor is 1 outside them.", type: [array, "null"], items: {$ref: "#/components/schemas/WeeklyPeriod"}}
        timeZone: {description: 'The clock of `weekly`, as an IANA name such as "Europe/Amsterdam".', type: [string, "null"]}
      patternProperties: {^time_zone$: {$ref: "#/components/schemas/SpeedProfile/properties/timeZone"}}
    Slowdown:
      description: One path slowed, in one direction, from `start` up to `end`.
      type: object
      additionalProperties: false
      required: [end, factor]
      allOf: [{anyOf: [{required: [fromLocation]}, {required: [from_location]}]}, {anyOf: [{required: [toLocation]}, {required: [to_location]}]}]
      properties:
        fromLocation: {type: string, minLength: 1}
        toLocation: {type: string, minLength: 1}
        path: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        start: {description: "Default: the plan's start.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        end: {description: Required., allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        factor: {description: Required. 0 closes the path., type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0, maximum: 100}
      patternProperties: {^from_location$: {$ref: "#/components/schemas/Slowdown/properties/fromLocation"}, ^to_location$: {$ref: "#/components/schemas/Slowdown/properties/toLocation"}}
    Estimate:
      description: Travel time as great-circle distance times a detour factor, at one speed.
      type: object
      additionalProperties: false
      properties:
        speedKmh: {description: default 30, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0.1, maximum: 1000}
        detourFactor: {description: default 1.3, type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0.1, maximum: 10}
        profile: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
      patternProperties: {^speed_kmh$: {$ref: "#/components/schemas/Estimate/properties/speedKmh"}, ^detour_factor$: {$ref: "#/components/schemas/Estimate/properties/detourFactor"}}
    Window:
      description: Both ends are included, and either may be left out.
      type: object
      additionalProperties: false
      properties:
        start: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        end: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
    Break:
      type: object
      additionalProperties: false
      required: [id, window, length]
      properties:
        id: {description: Unique among the vehicle's breaks., type: string, minLength: 1}
        window: {description: When it may start. The end is required., allOf: [{$ref: "#/components/schemas/Window"}]}
        length: {description: Required., allOf: [{$ref: "#/components/schemas/Duration"}]}
    Stop:
      type: object
      additionalProperties: false
      allOf: [{anyOf: [{required: [order], properties: {order: {type: string, minLength: 1}}}, {required: [source], properties: {source: {type: string, minLength: 1}}}]}]
      properties:
        order: {type: [string, "null"]}
        quantity: {description: "In a plan, the default is the order's whole demand. At a source it is what is loaded, and a stop that lists nothing loads what the stops up to the next source need.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
        path: {description: The path that leads here., type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        startTime: {description: "When service starts. Set in answers, ignored in plans.", anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        source: {description: "In place of `order`: the vehicle loads here.", type: [string, "null"]}
        orders: {description: The packed orders that it loads., type: [array, "null"], items: {type: string}}
        collect: {description: "What it collects from the order. In a plan, a stop that lists nothing collects all.", type: [object, "null"], additionalProperties: {type: [integer, string], minimum: 0, pattern: ^\d+$}}
      patternProperties: {^start_time$: {$ref: "#/components/schemas/Stop/properties/startTime"}}
    RouteBreak:
      description: A break with its place on a route.
      type: object
      additionalProperties: false
      properties:
        id: {type: [string, "null"]}
        beforeStop: {description: "The index of the next stop to be served, or the count of stops on the way to the end.", type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
        startTime: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
        endTime: {anyOf: [{$ref: "#/components/schemas/Timestamp"}, {type: "null"}]}
      patternProperties: {^before_stop$: {$ref: "#/components/schemas/RouteBreak/properties/beforeStop"}, ^start_time$: {$ref: "#/components/schemas/RouteBreak/properties/startTime"}, ^end_time$: {$ref: "#/components/schemas/RouteBreak/properties/endTime"}}
    RouteChange.Kind:
      anyOf: [{const: KIND_UNSPECIFIED}, {const: KIND_ADDED}, {const: KIND_REMOVED}, {const: KIND_RESIZED, description: "The same stop, with another quantity."}, {const: KIND_REORDERED}, {const: KIND_REROUTED, description: "The same leg, by another path."}, {const: KIND_AMENDED, description: "The same stop, with another place, window, service time or note."}, {type: integer}]
    Score:
      description: Compared field by field, in this order. Lower is better.
      type: object
      additionalProperties: false
      properties:
        unserved: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        dissatisfaction: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        cost: {type: [number, string, "null"], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$"}
        changes: {type: [integer, string, "null"], minimum: 0, pattern: ^\d+$}
    Cause.Kind:
      anyOf: [{const: KIND_UNSPECIFIED}, {const: KIND_PLAN, description: "A plan has begun, or was amended. Only a revision that follows an amendment has a `summary`."}, {const: KIND_INCIDENT}, {const: KIND_REPORT}, {const: KIND_STALL, description: GPS shows a vehicle standing still.}, {const: KIND_LATENESS, description: "A vehicle has fallen behind, or an order still has nobody to deliver it."}, {const: KIND_SILENCE}, {const: KIND_COMMAND}, {const: KIND_USE_BY, description: Goods on board have passed their use-by time.}, {type: integer}]
    Unserved.Reason:
      anyOf: [{const: REASON_UNSPECIFIED}, {const: NO_VEHICLE}, {const: NO_STOCK, description: No vehicle carries the missing goods.}, {const: STOCK_PROMISED, description: "They are on board, for other orders."}, {const: PAST_USE_BY}, {const: UNREACHABLE, description: The way there or back is closed or missing.}, {const: TOO_LATE, description: Past `max_lateness`.}, {const: SHIFT_END, description: Past the vehicle's `latest_end`.}, {const: NOT_ALLOWED, description: "By `allowed_vehicles`, or because a live vehicle takes no new orders."}, {const: INDIVISIBLE}, {const: STOP_LOCKED, description: The vehicle's stop for the order is locked at a smaller quantity.}, {const: NO_ROOM, description: The vehicle's other stops leave no time.}, {const: NOT_PLANNED, description: No rule is in the way.}, {const: DELIVERY_FAILED, description: "In a live fleet: a stop fell short, and its driver gave no time to try again."}, {const: STRANDED, description: "In a live fleet: the goods are on a vehicle that has broken down or is withdrawn."}, {const: NO_CAPACITY, description: The goods do not fit into the vehicle.}, {type: integer}]
    LeftAlone.Reason:
      anyOf: [{const: REASON_UNSPECIFIED}, {const: REASON_NO_GOODS, description: No other van that may serve it has the goods.}, {const: REASON_NO_WAY, description: No way was found to serve it sooner without more harm to others.}, {const: REASON_TOO_DEAR, description: "The best way costs about as much as it saves, or more."}, {const: REASON_TOO_MANY_DRIVERS}, {const: REASON_WAITING, description: "A change can still be made later, and may not be needed."}, {const: REASON_REFUSED, description: "The dispatcher has refused the change, or a person's word on that route stands."}, {type: integer}]
    VehicleStatus.Activity:
      anyOf: [{const: ACTIVITY_UNSPECIFIED}, {const: ACTIVITY_DRIVING}, {const: ACTIVITY_SERVING, description: "At a stop, serving or waiting for its window."}, {const: ACTIVITY_STALLED, description: Standing for longer than a red light explains.}, {const: ACTIVITY_HELD, description: "Not ready yet, or held by a delay that its driver reported."}, {const: ACTIVITY_SILENT}, {const: ACTIVITY_IDLE, description: It has no stops left.}, {const: ACTIVITY_BROKEN_DOWN}, {const: ACTIVITY_WITHDRAWN}, {const: ACTIVITY_ON_BREAK}, {type: integer}]
    Period:
      type: object
      additionalProperties: false
      required: [start, factor]
      properties:
        start: {allOf: [{$ref: "#/components/schemas/Timestamp"}]}
        factor: {description: "Required, and above 0.", type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0.001, maximum: 100}
    WeeklyPeriod:
      type: object
      additionalProperties: false
      required: [start, end, factor]
      properties:
        days: {description: "The days on which it starts. None: every day.", type: [array, "null"], items: {$ref: "#/components/schemas/WeeklyPeriod.Day"}}
        start: {description: 'Local times, from "00:00" to "24:00". An end that is not after the start is on the next day.', type: string, pattern: "^([01]?\\d|2[0-4]):[0-5]\\d$", minLength: 1}
        end: {type: string, pattern: "^([01]?\\d|2[0-4]):[0-5]\\d$", minLength: 1}
        factor: {description: "Required, and above 0.", type: [number, string], pattern: "^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$", minimum: 0.001, maximum: 100}
    WeeklyPeriod.Day:
      anyOf: [{const: DAY_UNSPECIFIED}, {const: MONDAY}, {const: TUESDAY}, {const: WEDNESDAY}, {const: THURSDAY}, {const: FRIDAY}, {const: SATURDAY}, {const: SUNDAY}, {type: integer}]
