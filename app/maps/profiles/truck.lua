-- The van's profile for a rigid truck with two axles, at the most that such a truck may weigh in the EU.

local van = require('van')

local TOP_KMH = 80

local function setup()
  local profile = van.setup()
  profile.vehicle_height = 3.8
  profile.vehicle_width = 2.6
  profile.vehicle_length = 10
  profile.vehicle_weight = 18000
  profile.access_tags_hierarchy = Sequence { 'hgv', 'motor_vehicle', 'vehicle', 'access' }
  profile.restrictions = Sequence { 'hgv', 'motor_vehicle', 'vehicle' }
  return profile
end

-- Only recent releases of OSRM know `vehicle_max_speed`, and the others pass over it in silence.
local function process_way(profile, way, result, relations)
  van.process_way(profile, way, result, relations)
  for _, direction in ipairs { 'forward', 'backward' } do
    local speed, rate = result[direction .. '_speed'], result[direction .. '_rate']
    if speed > TOP_KMH then
      result[direction .. '_speed'] = TOP_KMH
      if rate > 0 then
        result[direction .. '_rate'] = rate * TOP_KMH / speed
      end
    end
  end
end

return { setup = setup, process_way = process_way, process_node = van.process_node, process_turn = van.process_turn }
