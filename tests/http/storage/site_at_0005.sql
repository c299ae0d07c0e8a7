-- A small site as a build with migrations 0001 to 0005 stored it, in SQL that both databases read. Never edit it to
-- suit later code. Numbered ids are left to the database, which gives the same ones.

INSERT INTO secrets (name, value) VALUES
    ('signing', '41e7swaz0sr8jkctns2pkchk1mct3qj5hbqng1ce7bhmv9snj2hdv9yn6j7wykea'),
    ('site id', 'thnfyv6420v1sj8cbp57rv48ppr9hnxvks4vhykxd0v5awjmvs6sjxkdy2ppsmrt');

INSERT INTO blobs (key, backend, size, sha256, crc32, created_at) VALUES
    ('w6p8pwxewdkcs4mfn8s0dgnywc', 'disk', 10, '8cb96f30d8bc067eed5d5ddc3e66940d0ca09afae1774ac11cca1d90c9ddb9f3', 1113712092, 1798101950),
    ('a8kp24a06zp3hzwp7bqw3aqqx7', 'disk', 25, '7686229d5b392d3e4e0a7b2ed69f2a789f69a16a11bafdb0bc7e114fe927fc56', 564010289, 1798101950),
    ('vxk2kvywkypghs5s38138jgkaw', 'disk', 12, 'de2e14e104efba3036d42d53c0869939ee565bfdafb1e3d705953774f3ef8a72', 4227150977, 1798101950),
    ('me4qnstgeqz236csjekcydbycf', 'disk', 8, '6ed7b69caaec9f9f1abe00de7483e9926157136b99ec4764850b6f8960f4cc10', 977662625, 1798101953);

INSERT INTO users (username, username_key, email, display_name, password_hash, is_admin, state, session_epoch, totp_last_step, wants_release_mail, stored_bytes, search, created_at) VALUES
    ('root', 'root', 'root@example.com', 'root', '$argon2id$v=19$m=19456,t=2,p=1$KawoDmF8RIgco8dfFRx9xA$y0G/onRKfKP/1xdOWuU1DS/YJM+SA3dglcvYHiqSJj8', TRUE, 'active', 0, 0, TRUE, 0, 'root
root@example.com
root', 1798101950),
    ('kim', 'kim', 'kim@example.com', 'Zoë Walnut', '$argon2id$v=19$m=19456,t=2,p=1$KN+MTsz3opPRDf5rxogR+A$+9JMAghcDww4ROpwV5PFGSs0c6nQCaXZ+q1BCLccrXs', FALSE, 'active', 0, 0, TRUE, 8, 'kim
kim@example.com
zoë walnut', 1798101950),
    ('lee@example.com', 'lee@example.com', 'lee@example.com', 'Lee', '$argon2id$v=19$m=19456,t=2,p=1$pk+zi0xRkhAmG7SMVFTaBA$GFLYb2ief79jNtXklo758TvyDF6cJc0F/RVGpD6jPLk', FALSE, 'active', 0, 0, TRUE, 0, 'lee@example.com
lee@example.com
lee', 1798101953);

INSERT INTO user_groups (name, name_key) VALUES
    ('team', 'team');

INSERT INTO memberships (user_id, group_id) VALUES
    (2, 1);

INSERT INTO tokens (hash, user_id, name, scope, used_at, created_at) VALUES
    ('3a318b1753cff94ac3f982b0b7b7ff6e1aaba576f630ac792fd3b7893bd6f5cf', 2, 'command line', 'all', 1798101953, 1798101951);

INSERT INTO products (slug, title, title_key, description, style, separator, is_public, created_at) VALUES
    ('atlas', 'Atlas', 'atlas', '', 'table', '
', FALSE, 1798101950);

INSERT INTO releases (product_id, version, rank, notes, is_draft, released_at) VALUES
    (1, '1.0', 'fbfecefd 1.0', '', FALSE, 1798101950);

INSERT INTO folders (id, kind, name, owner_id, extensions, check_type, on_repeat, allows_fetch, members_see_all, file_count) VALUES
    ('own-2', 'own', 'My uploads', 2, '', FALSE, 'keep-both', FALSE, FALSE, 1);

INSERT INTO files (id, blob_key, scope, path, content_type, label, description, is_public, is_stamped, product_id, release_id, rank, folder_id, owner_id, batch, search, arrival, updated_at) VALUES
    ('53azj0ky14zk7zme8w5amj49wr', 'w6p8pwxewdkcs4mfn8s0dgnywc', 'release 1', 'manual.txt', 'text/plain', '', '', FALSE, FALSE, 1, 1, 'fbfecefd 1.0', NULL, NULL, 'yfbwwz7xgssd667t0pytt3w111', 'manual.txt

atlas 1.0
atlas', 1798101950766395, 1798101950),
    ('wk56wf2ehkbgx4dxgvkezsz8h1', 'a8kp24a06zp3hzwp7bqw3aqqx7', 'release 1', 'licence.txt', 'text/plain', '', '', FALSE, TRUE, 1, 1, 'fbfecefd 1.0', NULL, NULL, 'yfbwwz7xgssd667t0pytt3w111', 'licence.txt

atlas 1.0
atlas', 1798101950768094, 1798101950),
    ('p5cp6h7f7m7825x4wb0pam9agv', 'vxk2kvywkypghs5s38138jgkaw', 'file p5cp6h7f7m7825x4wb0pam9agv', 'team.txt', 'text/plain', '', '', FALSE, FALSE, NULL, NULL, '~', NULL, NULL, 'ekznk9v55fdpxq027mdycgj165', 'team.txt', 1798101950793093, 1798101950),
    ('xdvnhmd6en4t2kscrk8ezg5m9t', 'me4qnstgeqz236csjekcydbycf', 'folder own-2 user 2', 'report.txt', 'text/plain', '', '', FALSE, FALSE, NULL, NULL, '~', 'own-2', 2, '33dfegmbwa3e2enb27vc76vp3v', 'report.txt', 1798101953164567, 1798101953);

INSERT INTO stampings (file_id, rules, preparation, warnings, blob_key, typical_size) VALUES
    ('wk56wf2ehkbgx4dxgvkezsz8h1', '[{"kind":"marker","marker":"@@OWNER.........@@","encoding":"utf-8","text":"{licence_key} {username}"}]', '{"kind":"fields","fields":[{"length":18,"encoding":"utf-8","text":"{licence_key} {username}"}],"kept":[{"start":0,"len":7,"crc32":1514171141},{"start":25,"len":0,"crc32":0}]}', '[]', 'a8kp24a06zp3hzwp7bqw3aqqx7', 25);

INSERT INTO copies (trace, identity, file_id, file_path, user_id, recipient, address, frozen_values, size, crc32, created_at) VALUES
    ('SSEA-4VD5-NDK5', '9092d0c404931d333c46b77271fe18ec48a399bf64aeda602358e282771ac1fc', 'wk56wf2ehkbgx4dxgvkezsz8h1', 'atlas/1.0/licence.txt', 2, 'kim', '127.0.0.1', '{"display_name":"Zoë Walnut","username":"kim","email":"kim@example.com","licence_key":"AB-1234","date":"2026-12-24","trace":"SSEA-4VD5-NDK5","name":"Zoë Walnut"}', 25, 3329952905, 1798101953);

INSERT INTO entitlements (user_id, group_id, product_id, file_id, max_downloads, licence_key, counts_before, created_at) VALUES
    (2, NULL, 1, NULL, 2, 'AB-1234', 0, 1798101951),
    (NULL, 1, NULL, 'p5cp6h7f7m7825x4wb0pam9agv', NULL, NULL, 0, 1798101951);

INSERT INTO links (token, label, file_id, created_at) VALUES
    ('8t89x618j5g0gt51j9q5t8wm8x4kxv7m', '', '53azj0ky14zk7zme8w5amj49wr', 1798101951);

INSERT INTO counts (holder, file_id) VALUES
    ('user 2', '53azj0ky14zk7zme8w5amj49wr'),
    ('user 2', 'wk56wf2ehkbgx4dxgvkezsz8h1');

INSERT INTO events (at, kind, user_id, actor, address, about_user_id, file_id, subject, detail, bytes) VALUES
    (1798101950, 'user', NULL, 'command line', '', 1, NULL, 'root', 'added as an admin', NULL),
    (1798101950, 'user', NULL, 'command line', '', 2, NULL, 'kim', 'added', NULL),
    (1798101950, 'group', NULL, 'command line', '', NULL, NULL, 'team', 'added', NULL),
    (1798101950, 'user', NULL, 'command line', '', 2, NULL, 'kim', 'joined team', NULL),
    (1798101950, 'catalog', NULL, 'command line', '', NULL, NULL, 'atlas', 'product added', NULL),
    (1798101950, 'catalog', NULL, 'command line', '', NULL, NULL, 'atlas 1.0', 'release published', NULL),
    (1798101950, 'upload', NULL, 'command line', '', NULL, '53azj0ky14zk7zme8w5amj49wr', 'atlas/1.0/manual.txt', 'into Atlas 1.0', 10),
    (1798101950, 'upload', NULL, 'command line', '', NULL, 'wk56wf2ehkbgx4dxgvkezsz8h1', 'atlas/1.0/licence.txt', 'into Atlas 1.0', 25),
    (1798101950, 'upload', NULL, 'command line', '', NULL, 'p5cp6h7f7m7825x4wb0pam9agv', 'team.txt', 'into Other downloads', 12),
    (1798101950, 'catalog', NULL, 'command line', '', NULL, 'wk56wf2ehkbgx4dxgvkezsz8h1', 'atlas/1.0/licence.txt', 'stamped with the marker “@@OWNER.........@@” (utf-8)', NULL),
    (1798101951, 'entitlement', NULL, 'command line', '', 2, NULL, 'kim', 'granted atlas: 2 downloads of each file', NULL),
    (1798101951, 'entitlement', NULL, 'command line', '', NULL, NULL, 'group team', 'granted team.txt: no limits', NULL),
    (1798101951, 'link', NULL, 'command line', '', NULL, NULL, 'no. 1', 'share link made', NULL),
    (1798101951, 'user', NULL, 'command line', '', 2, NULL, 'kim', 'token “command line” made, with scope all', NULL),
    (1798101953, 'upload', 2, 'kim', '127.0.0.1', 2, 'xdvnhmd6en4t2kscrk8ezg5m9t', 'report.txt', 'into My uploads', 8),
    (1798101953, 'user', NULL, 'registration', '127.0.0.1', 3, NULL, 'lee@example.com', 'added', NULL),
    (1798101953, 'registration', 3, 'lee@example.com', '127.0.0.1', 3, NULL, 'lee@example.com', 'active', NULL),
    (1798101953, 'download', 2, 'kim', '127.0.0.1', NULL, '53azj0ky14zk7zme8w5amj49wr', 'atlas/1.0/manual.txt', 'complete', 10),
    (1798101953, 'download', 2, 'kim', '127.0.0.1', NULL, 'wk56wf2ehkbgx4dxgvkezsz8h1', 'atlas/1.0/licence.txt', 'complete', 25);

INSERT INTO daily_downloads (file_id, day, downloads, bytes) VALUES
    ('', '2026-12-24', 2, 35),
    ('53azj0ky14zk7zme8w5amj49wr', '2026-12-24', 1, 10),
    ('wk56wf2ehkbgx4dxgvkezsz8h1', '2026-12-24', 1, 25);

INSERT INTO fetched (user_id, file_id) VALUES
    (2, '53azj0ky14zk7zme8w5amj49wr'),
    (2, 'wk56wf2ehkbgx4dxgvkezsz8h1');
