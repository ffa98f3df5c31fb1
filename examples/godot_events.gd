# As a clip's Import Script, this reads CLIP.events.json into its animations.
# They then call on_event(event) on the character's top node.
@tool
extends EditorScenePostImport

func _post_import(scene):
	var path = get_source_file() + ".events.json"
	if FileAccess.file_exists(path):
		var events = JSON.parse_string(FileAccess.get_file_as_string(path)).animations
		for name in events:
			var animation = scene.get_node("AnimationPlayer").get_animation(name)
			var track = animation.add_track(Animation.TYPE_METHOD)
			animation.track_set_path(track, ".")
			for event in events[name]:
				animation.track_insert_key(track, event.time, {"method": "on_event", "args": [event]})
	return scene
