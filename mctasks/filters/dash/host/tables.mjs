// What Dash's plugins need to know of the game's files: which kind lies where, and where in each
// kind commands and Molang stand. The ids are bridge.'s, since extensions ask for them by name.

const SCRIPT = [".js", ".ts"];

// A kind is JSON unless it names its endings. The first that fits a path applies.
const KINDS = {
  behaviorPack: {
    manifest: "manifest.json",
    block: "blocks/",
    item: "items/",
    entity: "entities/",
    recipe: "recipes/",
    lootTable: "loot_tables/",
    tradeTable: "trading/",
    spawnRule: "spawn_rules/",
    animation: "animations/",
    animationController: "animation_controllers/",
    dialogue: "dialogue/",
    biome: "biomes/",
    feature: "features/",
    featureRule: "feature_rules/",
    dimension: "dimensions/",
    volume: "volumes/",
    voxelShape: "shapes/",
    cameraPreset: "cameras/presets/",
    aimAssistPreset: "aim_assist/presets/",
    aimAssistCategories: "aim_assist/categories/",
    jigsawStructure: "worldgen/structures/",
    structureSet: "worldgen/structure_sets/",
    templatePool: "worldgen/template_pools/",
    processorList: "worldgen/processors/",
    craftingItemCatalog: "item_catalog/",
    function: ["functions/", [".mcfunction"]],
    functionTick: "functions/tick.json",
    mcstructure: ["structures/", [".mcstructure"]],
    langDef: "texts/languages.json",
    lang: ["texts/", [".lang"]],
    molang: ["molang/", [".molang"]],
    gameTest: ["scripts/", SCRIPT],
    customCommand: ["commands/", SCRIPT],
    customComponent: ["components/{block,item,entity}/", SCRIPT],
  },
  resourcePack: {
    clientManifest: "manifest.json",
    clientBlock: "blocks.json",
    clientItem: "items/",
    clientEntity: "entity/",
    attachable: "attachables/",
    geometry: "models/",
    clientAnimation: "animations/",
    clientAnimationController: "animation_controllers/",
    renderController: "render_controllers/",
    particle: "particles/",
    blockCulling: "block_culling/",
    ui: "ui/",
    fog: "fogs/",
    clientBiome: "biomes/",
    biomesClient: "biomes_client.json",
    atmosphereSettings: "atmospherics/",
    colorGradingSettings: "color_grading/",
    lightingSettings: "lighting/",
    waterSettings: "water/",
    splashes: "splashes.json",
    clientSound: "sounds.json",
    soundDefinition: "sounds/sound_definitions.json",
    musicDefinition: "sounds/music_definitions.json",
    itemTexture: "textures/item_texture.json",
    terrainTexture: "textures/terrain_texture.json",
    flipbookTexture: "textures/flipbook_textures.json",
    textureSet: "textures/blocks/",
    sound: ["sounds/", [".ogg", ".fsb", ".mp3"], "json"],
    texture: ["textures/", [".png", ".jpeg", ".jpg", ".tga"], "json"],
    material: ["materials/", [".material"], "json"],
    langDef: "texts/languages.json",
    clientLang: ["texts/", [".lang"]],
    molang: ["molang/", [".molang"]],
  },
  skinPack: {
    skinManifest: "manifest.json",
    skins: "skins.json",
    langDef: "texts/languages.json",
    lang: ["texts/", [".lang"]],
  },
  worldTemplate: { worldManifest: "manifest.json", volume: "volumes/" },
};
const COMMANDS_WITH_SLASH = ["animation", "animationController", "dialogue"];

const STATES = "animation_controllers/*/states/*";
const ENTITY_COMPONENTS = "minecraft:entity/{components,component_groups/*}/minecraft:";
const PARTICLE_COMPONENTS = "particle_effect/components/minecraft:";
const below = (start, ...ends) => ends.map((end) => start + end);

const COMMANDS = {
  animation: ["animations/*/timeline/*"],
  animationController: [`${STATES}/on_{entry,exit}`],
  dialogue: [
    "minecraft:npc_dialogue/scenes/*/{on_open_commands,on_close_commands,buttons/*/commands}",
  ],
  ...Object.fromEntries(
    ["block", "item", "entity"].map((kind) => [
      kind,
      [`minecraft:${kind}/events/**/run_command/command`],
    ]),
  ),
};

const MOLANG = {
  block: below(
    "minecraft:block/",
    "{components,permutations/*/components}/**/condition",
    "events/{*/set_block_property/*,**/sequence/*/condition}",
  ),
  item: below(
    "minecraft:item/",
    "{components/**,events/**/sequence/*}/condition",
    "components/minecraft:{icon/frame,repairable/repair_items/*/repair_amount}",
  ),
  entity: [
    "minecraft:entity/{description/scripts/animate/*/*,permutations/*/condition}",
    "minecraft:entity/events/*/**/set_actor_property/*",
    ...below(
      ENTITY_COMPONENTS,
      "{ambient_sound_interval/event_names,anger_level/on_increase_sounds}/*/condition",
      "{behavior.eat_block/success_chance,heartbeat/interval}",
      "experience_reward/on_{bred,death}",
      "projectile/on_hit/impact_damage/filter",
      "rideable/{seats,seats/*}/rotate_rider_by",
    ),
  ],
  recipe: ["*/{result,result/*}/data"],
  biome: ["minecraft:biome/components/minecraft:forced_features/*/*/iterations"],
  feature: ["minecraft:growing_plant_feature/{age,height_distribution/*/*}"],
  animationController: [`${STATES}/{on_entry,on_exit,transitions/*}/*`],
  clientAnimationController: [
    `${STATES}/{on_entry,on_exit,transitions/*,animations/*,parameters}/*`,
    `${STATES}/variables/*/input`,
  ],
  clientAnimation: below(
    "animations/*/",
    "{anim_time_update,timeline/*}",
    "bones/*/{position,rotation,scale}/{*,*/*}",
  ),
  clientEntity: ["minecraft:client_entity/description/{render_controllers,scripts/animate}/*/*"],
  renderController: below(
    "render_controllers/*/",
    "{geometry,textures/*,materials/*/*,part_visibility/*}",
    "{color,overlay_color,is_hurt_color,on_fire_color,uv_anim/offset,uv_anim/scale}/*",
  ),
  particle: [
    "particle_effect/curves/*/{input,horizontal_range}",
    "particle_effect/events/*/particle_effect/pre_effect_expression",
    ...below(
      `${PARTICLE_COMPONENTS}emitter_`,
      "initialization/{creation,per_update}_expression",
      "rate_{instant/num_particles,steady/spawn_rate,steady/max_particles,manual/max_particles}",
      "lifetime_{once/active,looping/active,looping/sleep}_time",
      "lifetime_expression/{activation,expiration}_expression",
      "shape_{point,sphere,box,disc,custom}/{offset,direction}/*",
      "shape_{sphere/radius,disc/radius,box/half_dimensions/*,entity_aabb/direction/*}",
    ),
    ...below(
      `${PARTICLE_COMPONENTS}particle_`,
      "initialization/per_{update,render}_expression",
      "initial_{speed,speed/*,spin/rotation,spin/rotation_rate}",
      "lifetime_expression/{expiration_expression,max_lifetime}",
      "motion_dynamic/{linear_acceleration/*,rotation_acceleration}",
      "motion_dynamic/{linear,rotation}_drag_coefficient",
      "motion_{parametric/relative_position/*,parametric/direction/*,parametric/rotation}",
      "motion_collision/enabled",
      "appearance_billboard/{size,direction/custom_direction}/*",
      "appearance_billboard/uv/{uv/*,uv_size/*,flipbook/base_UV/*,flipbook/max_frame}",
      "appearance_tinting/color/{interpolant,gradient/*/*}",
    ),
  ],
};

/** `a/{b,c}` stands for `a/b` and `a/c`. */
function expanded(pattern) {
  const [group, choices] = pattern.match(/\{(.*?)\}/) ?? [];
  if (!group) return [pattern];
  return choices.split(",").flatMap((choice) => expanded(pattern.replace(group, choice)));
}

export const packTypes = Object.entries({
  behaviorPack: "BP",
  resourcePack: "RP",
  skinPack: "SP",
  worldTemplate: "WT",
}).map(([id, defaultPackPath]) => ({ id, defaultPackPath }));

export const fileTypes = Object.entries(KINDS).flatMap(([packType, kinds]) =>
  Object.entries(kinds).map(([id, kind]) => {
    const [place, fileExtensions, type = "text"] =
      typeof kind === "object" ? kind : [kind, [".json"], "json"];
    const detect = { packType, scope: expanded(place), fileExtensions };
    return { id, type, detect, meta: { commandsUseSlash: COMMANDS_WITH_SLASH.includes(id) } };
  }),
);

/** For a plugin with nothing of its own to do, the kinds are read but no place is changed. */
export function places(request, idle) {
  const [table, plugins] = request.endsWith("validCommand.json")
    ? [COMMANDS, ["customCommands"]]
    : request.endsWith("validMolang.json")
      ? [MOLANG, ["moLang", "molang"]]
      : [];
  if (!table) throw new Error(`mctasks does not have bridge.'s data file ${request}`);
  const isIdle = plugins.some((name) => idle.includes(name));
  const entries = Object.entries(table);
  return Object.fromEntries(
    entries.map(([id, paths]) => [id, isIdle ? [] : paths.flatMap(expanded)]),
  );
}
