name: an event that Stripe sends twice is stored once, and a failed payment is reported
env: {PGHOST: db.internal, CHAT_URL: "https://chat.example/hook"}
steps:
  - send:
      stripe:
        - {id: evt_1, type: payment_intent.payment_failed, data: {object: {id: pi_1, amount: 500, status: canceled}}}
        - {id: evt_1, type: payment_intent.payment_failed, data: {object: {id: pi_1, amount: 500, status: canceled}}}
        - {id: evt_2, type: customer.created, data: {object: {id: cus_1}}}
  - expect:
      db: [{id: pi_1, amount: 500, status: canceled}]
      chat: [{text: Payment pi_1 of 500 failed}]
