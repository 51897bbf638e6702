-- OSRM's car profile, with what a delivery needs changed: where it may stop, gates and ferries.

local car = require('car')

local FERRY_WAIT_S = 600
-- For a ferry whose line has no `duration`. The car profile's 5 km/h makes a day of a long crossing.
local FERRY_KMH = 20
local NO_STOPPING = Set { 'motorway', 'motorway_link' }
local ONE_HOUSES_OWN = Set { 'driveway', 'parking_aisle' }

local function setup()
  local profile = car.setup()
  profile.route_speeds.ferry = FERRY_KMH
  -- An estate's private roads lead to its doors. Entering one stays too dear for a short cut.
  profile.service_access_tag_blacklist = Set {}
  if not profile.barrier_penalties then
    profile.barrier_whitelist.gate = true
    profile.barrier_whitelist.lift_gate = true
  end
  return profile
end

local function is_set(way, key)
  local value = way:get_value_by_key(key)
  return value ~= nil and value ~= '' and value ~= 'no' and value ~= 'building_passage'
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  local is_private_yard = way:get_value_by_key('access') == 'private'
    and ONE_HOUSES_OWN[way:get_value_by_key('service') or '']
  if NO_STOPPING[way:get_value_by_key('highway') or ''] or is_private_yard
    or is_set(way, 'motorroad') or is_set(way, 'tunnel') or is_set(way, 'bridge') then
    result.is_startpoint = false
  end
end

local function process_turn(profile, turn)
  car.process_turn(profile, turn)
  if turn.target_mode == mode.ferry and turn.source_mode ~= mode.ferry then
    turn.duration = turn.duration + FERRY_WAIT_S
    turn.weight = math.min(turn.weight + FERRY_WAIT_S, constants.max_turn_weight)
  end
end

return { setup = setup, process_way = process_way, process_node = car.process_node, process_turn = process_turn }
