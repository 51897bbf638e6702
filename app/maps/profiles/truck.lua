-- The van's profile for a rigid truck with two axles, at the most that such a truck may weigh in the EU.

local van = require('van')

local function setup()
  local profile = van.setup()
  profile.vehicle_height = 3.8
  profile.vehicle_width = 2.6
  profile.vehicle_length = 10
  profile.vehicle_weight = 18000
  profile.vehicle_max_speed = 80
  profile.access_tags_hierarchy = Sequence { 'hgv', 'motor_vehicle', 'vehicle', 'access' }
  profile.restrictions = Sequence { 'hgv', 'motor_vehicle', 'vehicle' }
  return profile
end

return { setup = setup, process_way = van.process_way, process_node = van.process_node, process_turn = van.process_turn }
