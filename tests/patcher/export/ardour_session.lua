-- ardour-lua ardour_session.lua FOLDER TYPE NAME
-- Plays a sine through a plug-in, changes it, saves the session, and opens it again. It prints what it measures.

local folder, kind, name = arg[1], ARDOUR.PluginType[arg[2]], arg[3]

local backend = AudioEngine:set_backend("None (Dummy)", "", "")
backend:set_device_name("Sine Wave")

local function find_control(processor, label)
    local plugin = processor:to_insert():plugin(0)
    for number = 0, plugin:parameter_count() - 1 do
        local port = plugin:nth_parameter(number, false)
        if plugin:parameter_label(port) == label then return number end
    end
end

local function report(when, track)
    sleep(1.5)
    local processor = track:nth_plugin(0)
    local volume = ARDOUR.LuaAPI.get_processor_param(processor, find_control(processor, "volume"))
    track:peak_meter():reset_max()
    sleep(1)
    print("measured", when, volume, track:peak_meter():meter_level(0, ARDOUR.MeterType.MeterMaxPeak))
end

create_session(folder, "test", 48000)
local track = Session:new_audio_track(2, 2, nil, 1, "guitar", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
track:monitoring_control():set_value(1, PBD.GroupControlDisposition.NoGroup)
local processor = ARDOUR.LuaAPI.new_plugin(Session, name, kind, "")
assert(not processor:isnil(), "Ardour did not find the plug-in")
track:add_processor_by_index(processor, 0, nil, true)
report("loaded", track)
ARDOUR.LuaAPI.set_processor_param(processor, find_control(processor, "volume"), 0.25)
report("changed", track)
Session:save_state("", false, false, false, false, false)
track, processor = nil, nil
collectgarbage()
close_session()

load_session(folder, "test")
report("restored", Session:route_by_name("guitar"))
collectgarbage()
close_session()
