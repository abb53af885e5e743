SET foreign_key_checks = 0;

CREATE TABLE `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery` (
  `room_id` bigint(20) NOT NULL,
  `shelf` smallint(6) NOT NULL,
  `label` varchar(255) NOT NULL,
  PRIMARY KEY (`room_id`,`shelf`),
  UNIQUE KEY `placement_of_a_specimen_in_one_of_the_rooms_of_the_gal_b623e21b` (`label`),
  CONSTRAINT `placement_of_a_specimen_in_one_of_the_rooms_of_the_gal_f275e333` FOREIGN KEY (`room_id`) REFERENCES `room` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;

INSERT INTO `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery` (`room_id`, `shelf`, `label`) VALUES ('1', '3', 'top');

CREATE TABLE `room` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `code` char(36) NOT NULL,
  `room name` varchar(40) NOT NULL DEFAULT 'it''s ?',
  `floor` int(11) NOT NULL,
  `mood` varchar(255) NOT NULL,
  `seats` int(11) NOT NULL DEFAULT 12,
  `legs` int(11) GENERATED ALWAYS AS (`seats` * cast(4 as signed)) STORED,
  `area` decimal(65,30) NOT NULL,
  `visitors` bigint(20) NOT NULL,
  `badge` varbinary(4) NOT NULL,
  `is_open` tinyint(1) NOT NULL DEFAULT 1,
  `opened_at` datetime(6) NOT NULL,
  `added_at` datetime(6) NOT NULL DEFAULT utc_timestamp(6),
  `notes` longtext NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `room_code_unique` (`code`),
  UNIQUE KEY `room_floor_seats_unique` (`floor`,`seats`),
  KEY `room_room name_index` (`room name`),
  CONSTRAINT `room_floor_enum` CHECK (`floor` in (0,1)),
  CONSTRAINT `room_mood_enum` CHECK (`mood` in ('calm','loud')),
  CONSTRAINT `room_seats` CHECK (`seats` between 1 and 500)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;

INSERT INTO `room` (`id`, `code`, `room name`, `floor`, `mood`, `seats`, `area`, `visitors`, `badge`, `is_open`, `opened_at`, `added_at`, `notes`) VALUES ('1', '00000000-0000-4000-8000-00000000000a', 'hall', '1', 'loud', '30', '1234.567800000000000000000000000000', '9007199254740991', x'00275CFF', '0', '1969-12-31 23:59:59.999000', '2026-01-31 12:00:00.000000', 'a \\ and a "quote"');

CREATE TABLE `sluice_migrations` (
  `name` varchar(255) NOT NULL,
  `position` int(11) NOT NULL,
  `checksum` varchar(64) NOT NULL,
  `state` varchar(16) NOT NULL,
  `applied_at` varchar(32) NOT NULL,
  `statements` int(11) DEFAULT NULL,
  `last_statement` longtext DEFAULT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;

INSERT INTO `sluice_migrations` (`name`, `position`, `checksum`, `state`, `applied_at`, `statements`, `last_statement`) VALUES ('20261224180302_start', '1', 'a254775a9e115f7d592d5fb98d2735fc671d1fc52799268ce4c233afc5a0df6b', 'applied', '2026-12-24T18:03:02.116Z', NULL, NULL);

INSERT INTO `sluice_migrations` (`name`, `position`, `checksum`, `state`, `applied_at`, `statements`, `last_statement`) VALUES ('20261224180303_then_placements', '2', '85bdbf9af328baf2ce61166f1cf44827a4008e4938a95c0e87af25b5f1649a06', 'applied', '2026-12-24T18:03:02.171Z', NULL, NULL);

CREATE TABLE `specimen` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `version` int(11) NOT NULL DEFAULT 1,
  `boolean` tinyint(1) DEFAULT NULL,
  `short` smallint(6) DEFAULT NULL,
  `year` smallint(6) DEFAULT NULL,
  `long` bigint(20) DEFAULT NULL,
  `float` float DEFAULT NULL,
  `double` double DEFAULT NULL,
  `decimal` decimal(12,4) DEFAULT NULL,
  `varchar` varchar(255) DEFAULT NULL,
  `text` longtext DEFAULT NULL,
  `uuid` char(36) DEFAULT NULL,
  `enum` varchar(255) DEFAULT NULL,
  `bytes` varbinary(255) DEFAULT NULL,
  `blob` longblob DEFAULT NULL,
  `timestamp` datetime(6) DEFAULT NULL,
  `datetime` datetime(6) DEFAULT NULL,
  `date` date DEFAULT NULL,
  `time` time(6) DEFAULT NULL,
  `year_month` varchar(7) DEFAULT NULL,
  `month_day` varchar(7) DEFAULT NULL,
  `json` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`json`)),
  `custom` char(5) DEFAULT NULL,
  PRIMARY KEY (`id`),
  CONSTRAINT `specimen_enum_enum` CHECK (`enum` in ('red','green'))
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;

INSERT INTO `specimen` (`id`, `version`, `boolean`, `short`, `year`, `long`, `float`, `double`, `decimal`, `varchar`, `text`, `uuid`, `enum`, `bytes`, `blob`, `timestamp`, `datetime`, `date`, `time`, `year_month`, `month_day`, `json`, `custom`) VALUES ('1', '1', '1', '-32768', '2026', '1000000000000000001', '0.1', '3.141592653589793', '-12345678.9010', 'it\'s ? 🌊', 'line one
line two', '123e4567-e89b-12d3-a456-426614174000', 'green', x'00FF', x'', '2026-01-31 23:59:00.120000', '2026-01-31 23:59:00.000001', '2024-02-29', '23:59:00.500000', '2026-01', '--02-29', '{"list":[],"text":"1.0","nothing":null}', '(1,2)');

INSERT INTO `specimen` (`id`, `version`, `boolean`, `short`, `year`, `long`, `float`, `double`, `decimal`, `varchar`, `text`, `uuid`, `enum`, `bytes`, `blob`, `timestamp`, `datetime`, `date`, `time`, `year_month`, `month_day`, `json`, `custom`) VALUES ('2', '1', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO `specimen` (`id`, `version`, `boolean`, `short`, `year`, `long`, `float`, `double`, `decimal`, `varchar`, `text`, `uuid`, `enum`, `bytes`, `blob`, `timestamp`, `datetime`, `date`, `time`, `year_month`, `month_day`, `json`, `custom`) VALUES ('3', '1', '1', '-32768', '2026', '1000000000000000001', '0.1', '3.141592653589793', '-12345678.9010', 'it\'s ? 🌊', 'line one
line two', '123e4567-e89b-12d3-a456-426614174000', 'green', x'00FF', x'', '2026-01-31 23:59:00.120000', '2026-01-31 23:59:00.000001', '2024-02-29', '23:59:00.500000', '2026-01', '--02-29', '{"list":[],"text":"1.0","nothing":null}', '(1,2)');

CREATE ALGORITHM=UNDEFINED SQL SECURITY DEFINER VIEW `room_size` AS select `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery`.`room_id` AS `room_id`,count(0) AS `shelves` from `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery` group by `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery`.`room_id`;

SET foreign_key_checks = 1;
