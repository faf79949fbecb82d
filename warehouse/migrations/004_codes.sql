-- Each message is now stored with its code and values. Those that are here get theirs when their files are read again.
ALTER TABLE store.loads ADD COLUMN message_codes VARCHAR;
COMMENT ON COLUMN store.loads.message_codes IS 'The codes and values of its message, as JSON.';

ALTER TABLE store.loads ADD COLUMN doubts_codes VARCHAR;
COMMENT ON COLUMN store.loads.doubts_codes IS 'The codes and values of its doubts, as JSON.';

ALTER TABLE store.rejections ADD COLUMN reason_codes VARCHAR;
COMMENT ON COLUMN store.rejections.reason_codes IS 'The codes and values of its reason, as JSON.';
